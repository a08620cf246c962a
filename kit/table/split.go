package table

import (
	"fmt"
	"strings"
)

// split fills r's cells from its text, and from further lines if a quote is open.
func (s *scanner) split(r *row) {
	line := r.text
	_, r.comment = uncomment(line)
	for more := true; more; {
		var cell string
		switch line = s.skipPadding(line); {
		case len(r.cells) == maxColumn && !s.anyWidth:
			r.cells, r.fault = r.cells[:1], fmt.Sprintf("this row is over the limit of %d values; a table has one row to a line", maxColumn)
			return
		case s.sep == ' ' && len(r.cells) > 0 && (line == "#" || strings.HasPrefix(line, "# ")):
			return
		case strings.HasPrefix(line, `"`) && !r.comment:
			cell, line = s.unquote(r, line[1:])
			after := s.skipPadding(line)
			if more = after != ""; more && after[0] != s.sep && (s.sep != ' ' || after == line) {
				r.fault = `text follows a closing quote; quote the whole value, and write a quote inside it as ""`
				return
			}
			line = strings.TrimPrefix(after, string(rune(s.sep)))
		default:
			cell, line, more = s.cutCell(line)
		}
		r.cells = append(r.cells, trim(cell))
	}
}

// cutCell takes a cell that is not quoted. The last of a line loses a comment after a number.
func (s *scanner) cutCell(line string) (cell, rest string, more bool) {
	end := 0
	if s.dictionaries && line != "" && (line[0] == '{' || line[0] == '(') {
		end = 1 + pythonIndex(line[1:], "})") // a dictionary or a tuple is one cell, whatever it holds
	}
	for ; end < len(line); end++ {
		if line[end] == s.sep || line[end] == '\t' && s.sep == ' ' {
			return line[:end], line[end+1:], true
		}
	}
	if strings.IndexByte(line, '#') > 0 {
		if value, _, commented := strings.Cut(line, " #"); commented && isNumber(trim(value)) {
			return value, "", false
		}
	}
	return line, "", false
}

// unquote reads up to the closing quote, which may be on a later line.
func (s *scanner) unquote(r *row, line string) (cell, lineAfter string) {
	r.quoted = true
	var long strings.Builder
	for {
		part, after, closed := strings.Cut(line, `"`)
		switch {
		case closed && strings.HasPrefix(after, `"`):
			long.WriteString(part + `"`)
			line = after[1:]
		case closed:
			return long.String() + part, after
		case s.rest == "":
			r.spans = true
			r.fault = "a quote is never closed; close it or remove it"
			return "", ""
		default:
			long.WriteString(part + "\n")
			line = s.nextLine()
			r.spans = true
		}
	}
}

func (s *scanner) skipPadding(line string) string {
	for line != "" && (line[0] == ' ' || line[0] == '\t' && s.sep != '\t') {
		line = line[1:]
	}
	return line
}
