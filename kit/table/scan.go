package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/warptree/warptree/internal/textfile"
)

const (
	// separators are in order of preference. A space stands for any run of spaces and tabs.
	separators = "\t;,| "
	// sampleRows is how many rows decide a file's form.
	sampleRows = 1000
	// headerRows is how many rows a header may be from the top.
	headerRows = 30
)

// A row is one record, split into trimmed cells without the empty ones at its end.
type row struct {
	line    int
	spans   bool // a quoted cell runs over the end of a line
	text    string
	cells   []string
	comment bool // it starts with a comment mark; the caller decides whether it could be data
	quoted  bool
	fault   string // why it cannot be read, whatever its columns
}

func (r *row) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

// A scanner is a position in a file. A copy reads on independently.
//
// encoding/csv does not serve here: it has no lone CR, no runs of spaces, no
// spaces after a closing quote, and it drops comments unseen.
type scanner struct {
	path string
	rest string
	line int // lines consumed
	sep  byte
}

func open(path string) (scanner, error) {
	text, err := textfile.Read(path)
	return newScanner(path, text), err
}

func newScanner(path string, text []byte) scanner {
	// Neither an accent typed as a separate mark nor a no-break space may make a second name.
	return scanner{path: path, rest: strings.ReplaceAll(norm.NFC.String(string(text)), "\u00a0", " ")}
}

// readings returns a scanner for each separator that the file may use.
func (s scanner) readings() []scanner {
	seps := separators
	first, rest := cutLine(s.rest)
	if hint, ok := strings.CutPrefix(strings.ToLower(strings.Trim(first, `"`)), "sep="); ok && len(hint) == 1 {
		seps, s.rest, s.line = hint, rest, 1 // Excel's declaration
	}
	all := make([]scanner, len(seps))
	for i := range all {
		all[i] = s
		all[i].sep = seps[i]
	}
	return all
}

func (s *scanner) fail(line int, cause string) error {
	return fmt.Errorf("%s:%d: %s", s.path, line, cause)
}

// next reads the next row that is not blank, reusing r's cells.
func (s *scanner) next(r *row) bool {
	for s.rest != "" {
		s.line++
		*r = row{line: s.line, cells: r.cells[:0]}
		r.text, s.rest = s.split(r)
		for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
			r.cells = r.cells[:len(r.cells)-1]
		}
		if r.comment && isErrorCell(r.cell(0)) {
			r.comment, r.fault = false, errorCellAdvice(r.cells[0])
		}
		if len(r.cells) > 0 || r.fault != "" {
			return true
		}
	}
	return false
}

// rowsLeft estimates how many rows of the given width remain, so that the
// result is allocated once. Blank lines cannot inflate it beyond the file's size.
func (s scanner) rowsLeft(width int) int {
	lines := max(strings.Count(s.rest, "\n"), strings.Count(s.rest, "\r"))
	return 1 + min(lines, len(s.rest)/(max(width, 1)*len("x,")))
}

// sample returns the first rows that are not comments.
func (s scanner) sample() []row {
	var rows []row
	for r := (row{}); len(rows) < sampleRows && s.next(&r); {
		if !r.comment {
			kept := r
			kept.cells = slices.Clone(r.cells)
			rows = append(rows, kept)
		}
	}
	return rows
}

// split fills r's cells, and returns its first line and the text after the row.
func (s *scanner) split(r *row) (first, rest string) {
	first, rest = cutLine(s.rest)
	line := first
	_, r.comment = uncomment(first)
	for more := true; more; {
		line = s.skipPadding(line)
		var cell string
		switch {
		case s.sep == ' ' && len(r.cells) > 0 && (line == "#" || strings.HasPrefix(line, "# ")):
			return first, rest
		case strings.HasPrefix(line, `"`) && !r.comment:
			cell, line, rest = s.unquote(r, line[1:], rest)
			after := s.skipPadding(line)
			if more = after != ""; more && s.sep != ' ' && after[0] == s.sep {
				line = after[1:]
			} else if more && (s.sep != ' ' || after == line) {
				r.fault = `text follows a closing quote; quote the whole value, and write a quote inside it as ""`
				return first, rest
			}
		default:
			end := strings.IndexByte(line, s.sep)
			if s.sep == ' ' {
				end = indexEither(line, ' ', '\t')
			}
			if more = end >= 0; more {
				cell, line = line[:end], line[end+1:]
			} else if cell = line; strings.IndexByte(cell, '#') > 0 {
				if value, _, ok := strings.Cut(cell, " #"); ok && isNumber(trim(value)) {
					cell = value
				}
			}
		}
		r.cells = append(r.cells, trim(cell))
	}
	return first, rest
}

// unquote reads up to the closing quote, which may be on a later line.
func (s *scanner) unquote(r *row, line, rest string) (cell, lineAfter, restAfter string) {
	r.quoted = true
	var long strings.Builder
	for {
		part, after, closed := strings.Cut(line, `"`)
		switch {
		case closed && strings.HasPrefix(after, `"`):
			long.WriteString(part + `"`)
			line = after[1:]
		case closed:
			return long.String() + part, after, rest
		case rest == "":
			r.spans = true
			r.fault = "a quote is never closed; close it or remove it"
			return "", "", ""
		default:
			long.WriteString(part + "\n")
			line, rest = cutLine(rest)
			r.spans = true
			s.line++
		}
	}
}

func (s *scanner) skipPadding(line string) string {
	for line != "" && (line[0] == ' ' || line[0] == '\t' && s.sep != '\t') {
		line = line[1:]
	}
	return line
}

func cutLine(text string) (line, rest string) {
	end := indexEither(text, '\n', '\r')
	if end < 0 {
		return text, ""
	}
	if strings.HasPrefix(text[end:], "\r\n") {
		return text[:end], text[end+2:]
	}
	return text[:end], text[end+1:]
}

func indexEither(text string, a, b byte) int {
	for i := range len(text) {
		if text[i] == a || text[i] == b {
			return i
		}
	}
	return -1
}

// trim removes spaces, including the invisible ones that pasting and joining files leave.
func trim(cell string) string {
	visible := func(b byte) bool { return b > ' ' && b < 0x80 }
	if cell == "" || visible(cell[0]) && visible(cell[len(cell)-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}

// uncomment returns what follows a line's comment mark.
func uncomment(line string) (body string, ok bool) {
	line = trim(line)
	if line != "" && (line[0] == '#' || line[0] == '%') {
		return line[1:], true
	}
	return strings.CutPrefix(line, "//")
}

// tagged reports whether a comment could be a row whose first value starts
// with the mark, such as a hashtag or "#12".
func (r *row) tagged() bool {
	body, _ := uncomment(r.cell(0))
	return body != "" && !strings.ContainsAny(body[:1], " \t#%/-=*!")
}

const taggedAdvice = "this could be a comment or a row; put a space after the comment mark, or put the first value in quotes"

// key is the form in which column names are compared.
func key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("_-.", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// repeats reports whether r is the header again, as in files joined end to end.
func (r *row) repeats(header []string) bool {
	return len(header) > 1 && slices.EqualFunc(r.cells, header, strings.EqualFold)
}

func tooWide(r *row, width int) string {
	return fmt.Sprintf("%s has %d values, but the header has %d; name every column, and quote values that hold the separator",
		show(r.text), len(r.cells), width)
}

// show quotes the start of a user's text for a message.
func show(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}
