package table

import (
	"errors"
	"strconv"
	"strings"
)

// networkx ends each row of an edge list with the edge's attributes, as Python
// prints a dictionary:
//
//	0 1 {'weight': 4, 'kind': 'friend'}
var (
	dictionaryEnd = compile(`([\t;,| ]) *"?\{(\}|['"\d].*:.*\})"?[\s;,|]*$`)
	// wrappedValue matches how NumPy and pandas print their numbers, strings and dates.
	wrappedValue = compile(`^(np\.\w+|Timestamp|Decimal)\([^,]*\)$`)
)

// findDictionaries reports whether a file is such a list, and what separates a
// dictionary from the names. Below a header, a dictionary is one more column.
func findDictionaries(s scanner) (sep byte, found bool) {
	s.sep = '\t'
	for r, rows := (row{}), 0; rows < headerRows && s.nextData(&r); rows++ {
		if strings.Contains(r.text, "}") {
			if match := dictionaryEnd().FindStringSubmatch(r.text); match != nil {
				return match[1][0], true
			}
		}
		if namesBothEnds(r.words()) {
			break
		}
	}
	return 0, false
}

func readNetworkx(b *builder, sep byte) error {
	top := b.top
	top.sep, top.dictionaries = sep, true
	_, err := readTable(b, top, b.chosen.asList("from", "to", "attributes"))
	b.format = "a networkx edge list"
	return err
}

// pythonIndex finds the first of some marks that is outside brackets and quotes, or else the end.
func pythonIndex(text, marks string) int {
	depth, quote := 0, byte(0)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case c == quote:
			quote = 0
		case quote != 0:
		case depth == 0 && strings.IndexByte(marks, c) >= 0:
			return i
		case c == '\'' || c == '"':
			quote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		}
	}
	return len(text)
}

// addDictionary gives the latest edge its attributes.
func addDictionary(b *builder, cell string) error {
	for rest, opened := strings.CutPrefix(cell, "{"); cell != "" && (!opened || trim(rest) != "}"); {
		end := pythonIndex(rest, ",}")
		colon := pythonIndex(rest[:end], ":")
		if !opened || end == len(rest) || colon == end {
			return errors.New(show(cell) + " is not a dictionary such as {'weight': 2}, which the other rows have; correct it")
		}
		b.net.edgeAttributes.set(pythonValue(rest[:colon]), b.net.edges.count-1, pythonValue(rest[colon+1:end]))
		rest = strings.TrimPrefix(rest[end:], ",")
	}
	return nil
}

// pythonQuotes turns the inside of a Python string into that of a Go string.
var pythonQuotes = strings.NewReplacer(`\\`, `\\`, `\'`, `'`, `\"`, `\"`, `"`, `\"`, `\x`, `\u00`)

// pythonValue returns a string's content, and any other value as it is printed.
func pythonValue(text string) string {
	if text = trim(text); strings.HasSuffix(text, ")") && wrappedValue.matches(text) {
		text = text[strings.IndexByte(text, '(')+1 : len(text)-1]
	}
	if text == "None" {
		return ""
	}
	if len(text) < 2 || text[0] != '\'' && text[0] != '"' || text[len(text)-1] != text[0] {
		return text
	}
	if inside := text[1 : len(text)-1]; !strings.Contains(inside, `\`) {
		return inside
	} else if content, err := strconv.Unquote(`"` + pythonQuotes.Replace(inside) + `"`); err == nil {
		return content
	}
	return text
}
