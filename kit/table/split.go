package table

import "strings"

// split fills r's cells from its text, and from further lines if a quote is open.
func (s *scanner) split(r *row) {
	line := r.text
	_, r.comment = uncomment(line)
	for more := true; more; {
		line = s.skipPadding(line)
		var cell string
		switch {
		case s.sep == ' ' && len(r.cells) > 0 && (line == "#" || strings.HasPrefix(line, "# ")):
			return
		case strings.HasPrefix(line, `"`) && !r.comment:
			cell, line = s.unquote(r, line[1:])
			var separated bool
			line, more, separated = s.passSeparator(line)
			if !separated {
				r.fault = `text follows a closing quote; quote the whole value, and write a quote inside it as ""`
				return
			}
		default:
			cell, line, more = s.cutCell(line)
		}
		r.cells = append(r.cells, trim(cell))
	}
}

// passSeparator goes from a closing quote to the next cell, if there are more. It reports
// false if text follows with no separator between.
func (s *scanner) passSeparator(line string) (rest string, more, separated bool) {
	after := s.skipPadding(line)
	switch {
	case after == "":
		return "", false, true
	case s.sep == ' ':
		return line, true, after != line
	}
	return after[1:], true, after[0] == s.sep
}

// cutCell takes a cell that is not quoted. The last of a line loses a comment after a number.
func (s *scanner) cutCell(line string) (cell, rest string, more bool) {
	if end := s.cellEnd(line); end >= 0 {
		return line[:end], line[end+1:], true
	}
	if strings.IndexByte(line, '#') > 0 {
		if value, _, commented := strings.Cut(line, " #"); commented && isNumber(trim(value)) {
			return value, "", false
		}
	}
	return line, "", false
}

// cellEnd finds the separator after a cell that is not quoted, or returns -1.
func (s *scanner) cellEnd(line string) int {
	start := 0
	if s.dictionaries {
		start = bracketed(line)
	}
	other := s.sep
	if s.sep == ' ' {
		other = '\t'
	}
	end := indexEither(line[start:], s.sep, other)
	if end < 0 {
		return -1
	}
	return start + end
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
