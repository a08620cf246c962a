package table

import (
	"fmt"
	"html"
	"strings"
)

// maxDepth bounds the nesting of GML's lists and of XML's elements.
const maxDepth = 100

// A gmlScanner reads GML: pairs of a key and a value, which is a word, a
// string in quotes, or a list of more pairs in square brackets.
type gmlScanner struct {
	scanner
	depth int
}

// A gmlPair has a value unless it opens a list.
type gmlPair struct {
	key, value string
	list       bool
	line       int
}

// pairs visits those of the list that was just opened, or at the top those of the
// file. It skips a list within that visit has not read.
func (s *gmlScanner) pairs(visit func(gmlPair) error) error {
	for depth := s.depth; ; {
		p, more, err := s.pair()
		if !more || err != nil {
			return err
		}
		if err := visit(p); err != nil {
			return err
		}
		if s.depth > depth {
			if err := s.pairs(func(gmlPair) error { return nil }); err != nil {
				return err
			}
		}
	}
}

// pair reads the next one, unless the list ends.
func (s *gmlScanner) pair() (p gmlPair, more bool, err error) {
	p.key = s.token()
	p.line = s.line + 1
	switch {
	case p.key == "" && s.depth == 0:
		return p, false, nil
	case p.key == "":
		return p, false, s.fail(p.line, "the file ends before every [ is closed; copy it again if it is cut short")
	case p.key == "]" && s.depth > 0:
		s.depth--
		return p, false, nil
	case strings.IndexByte(`[]"`, p.key[0]) >= 0 || startsWithDigitOrSign(p.key):
		return p, false, s.fail(p.line, show(p.key)+" stands where GML needs a key; check the brackets, and quote values that hold spaces")
	}
	value := s.token()
	switch {
	case value == "" || value == "]":
		return p, false, s.fail(p.line, show(p.key)+" has no value; give it one, and quote values that hold spaces")
	case value == "[" && s.depth == maxDepth:
		return p, false, s.fail(p.line, fmt.Sprintf("lists are nested deeper than the limit of %d", maxDepth))
	case value == "[":
		s.depth++
		p.list = true
	case value[0] != '"':
		p.value = value
	case len(value) == 1:
		return p, false, s.fail(p.line, "a quote is never closed; close it or remove it")
	default:
		p.value = html.UnescapeString(value[1 : len(value)-1])
	}
	return p, true, nil
}

// token returns a bracket, a word, a string with its quotes, or "" at the end.
func (s *gmlScanner) token() string {
	s.skipSpace()
	end := 0
	switch {
	case s.rest == "":
	case s.rest[0] == '[' || s.rest[0] == ']':
		end = 1
	case s.rest[0] == '"':
		return s.quoted()
	default:
		for end < len(s.rest) && s.rest[end] > ' ' && s.rest[end] != '[' && s.rest[end] != ']' && s.rest[end] != '"' {
			end++
		}
	}
	token := s.rest[:end]
	s.skip(end)
	return token
}

// quoted returns a string with its quotes, or one quote if it is never closed.
func (s *gmlScanner) quoted() string {
	var earlier strings.Builder // what lies in blocks before the current one
	for from := 1; s.rest != ""; from = 0 {
		length := strings.IndexByte(s.rest[from:], '"')
		if length < 0 {
			earlier.WriteString(s.rest)
			s.nextBlock()
			continue
		}
		end := from + length + 1
		token := earlier.String() + s.rest[:end]
		s.skip(end)
		s.line += max(strings.Count(token, "\n"), strings.Count(token, "\r"))
		return token
	}
	return `"`
}

func (s *gmlScanner) skipSpace() {
	for s.rest != "" {
		switch c := s.rest[0]; {
		case c == '\n' || c == '\r' || c == '#':
			s.nextLine()
		case c <= ' ':
			s.skip(1)
		default:
			return
		}
	}
}
