package table

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// networkx ends each row of an edge list with the edge's attributes, as Python
// prints a dictionary:
//
//	0 1 {'weight': 4, 'kind': 'friend'}
var dictionaryEnd = regexp.MustCompile(`([\t;,| ]) *"?\{(\}|['"\d].*:.*\})"?[\s;,|]*$`)

// findDictionaries reports whether a file is such a list, and what separates a
// dictionary from the names. Below a header, a dictionary is one more column.
func findDictionaries(top scanner) (sep byte, found bool) {
	top.sep = '\t'
	rows := top.sample()
	for _, r := range rows[:min(len(rows), headerRows)] {
		if match := dictionaryEnd.FindStringSubmatch(r.text); match != nil {
			return match[1][0], true
		}
		if namesBothEnds(strings.FieldsFunc(r.text, isSeparatorOrQuote)) {
			break
		}
	}
	return 0, false
}

func readNetworkx(b *builder, sep byte) error {
	top := b.top
	top.sep = sep
	top.dictionaries = true
	form, err := formByPosition(top, listOf("from", "to", "attributes"))
	if err != nil {
		return err
	}
	form.attributes = nil
	form.width = 3
	if err := form.read(b); err != nil {
		return err
	}
	b.format = "a networkx edge list"
	return b.takeAttributes()
}

// bracketed returns the length of the dictionary or tuple that starts a line,
// which is one cell whatever separators it holds, or else 0.
func bracketed(line string) int {
	if line == "" || line[0] != '{' && line[0] != '(' {
		return 0
	}
	end := pythonIndex(line[1:], "})")
	if end < 0 {
		return len(line)
	}
	return end + 2
}

// pythonIndex finds the first of some marks that is outside brackets and quotes, or returns -1.
func pythonIndex(text, marks string) int {
	depth, quote := 0, byte(0)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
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
	return -1
}

// addDictionary gives the latest edge its attributes.
func addDictionary(b *builder, cell string) error {
	malformed := func() error {
		return errors.New(show(cell) + " is not a dictionary such as {'weight': 2}, which the other rows have; correct it")
	}
	if cell == "" {
		return nil
	}
	if cell[0] != '{' {
		return malformed()
	}
	for rest := cell[1:]; trim(rest) != "}"; {
		end := pythonIndex(rest, ",}")
		if end < 0 {
			return malformed()
		}
		item := rest[:end]
		colon := pythonIndex(item, ":")
		if colon < 0 {
			return malformed()
		}
		b.net.edgeAttributes.set(pythonValue(item[:colon]), b.net.edges.count-1, pythonValue(item[colon+1:]))
		rest = strings.TrimPrefix(rest[end:], ",")
	}
	return nil
}

// wrappedValue matches how NumPy and pandas print their numbers, strings and dates.
var wrappedValue = regexp.MustCompile(`^(?:np\.\w+|Timestamp|Decimal)\(([^,]*)\)$`)

// pythonValue returns a string's content, and any other value as it is printed.
func pythonValue(text string) string {
	text = trim(text)
	if strings.HasSuffix(text, ")") {
		if match := wrappedValue.FindStringSubmatch(text); match != nil {
			text = match[1]
		}
	}
	if text == "None" {
		return ""
	}
	if len(text) < 2 || text[0] != '\'' && text[0] != '"' || text[len(text)-1] != text[0] {
		return text
	}
	quote, rest := text[0], text[1:len(text)-1]
	if !strings.Contains(rest, `\`) {
		return rest
	}
	var content strings.Builder
	for rest != "" {
		c, _, after, err := strconv.UnquoteChar(rest, quote)
		if err != nil {
			return text
		}
		content.WriteRune(c)
		rest = after
	}
	return content.String()
}
