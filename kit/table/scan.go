package table

import (
	"cmp"
	"fmt"
	"io"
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
	// maxLineBytes bounds a line in the formats that are read by lines.
	maxLineBytes = 16 << 20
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

// words splits the start of a row at every separator.
func (r *row) words() []string {
	return strings.FieldsFunc(clip(r.text, 4096), func(c rune) bool { return c == '"' || strings.ContainsRune(separators, c) })
}

// A scanner is a position in a file. A copy reads on independently.
//
// encoding/csv does not serve here: it has no lone CR, no runs of spaces, no
// spaces after a closing quote, and it drops comments unseen.
type scanner struct {
	path  string
	data  *textfile.Data
	block int    // the number of the next block
	rest  string // of the current block; empty only at the end of the file
	line  int    // lines consumed
	sep   byte
	// dictionaries says that networkx wrote the rows.
	dictionaries bool
	// anyWidth lifts the limit on the values in a row.
	anyWidth bool
	// overlong is the number of a line over the limit, at which the text ends for all copies; or 0.
	overlong *int
}

// readFile gives read a scanner at the top of a file.
func readFile[T any](path string, o Options, read func(scanner, Options) (T, error)) (none T, err error) {
	data, err := textfile.OpenData(path)
	if err != nil {
		return none, err
	}
	top := newScanner(path, data)
	result, err := read(top, o)
	// A text that ended early is the cause of whatever else seems wrong with it.
	if *top.overlong > 0 {
		err = top.fail(*top.overlong, fmt.Sprintf("this line is over the limit of %d MiB; a table has one row to a line, so check that this is the right file", maxLineBytes>>20))
	}
	if err := cmp.Or(data.Close(), err); err != nil {
		return none, err
	}
	return result, nil
}

func newScanner(path string, data *textfile.Data) scanner {
	s := scanner{path: path, data: data, overlong: new(int)}
	s.nextBlock()
	return s
}

// nextBlock drops the rest of the current block.
func (s *scanner) nextBlock() {
	// Neither an accent typed as a separate mark nor a no-break space may make a second name.
	s.rest = strings.ReplaceAll(norm.NFC.String(s.data.Block(s.block)), "\u00a0", " ")
	s.block++
}

// skip passes over some bytes of the current block.
func (s *scanner) skip(bytes int) {
	s.rest = s.rest[bytes:]
	if s.rest == "" {
		s.nextBlock()
	}
}

// Read gives the text to a parser that counts its own lines.
func (s *scanner) Read(into []byte) (int, error) {
	if s.rest == "" {
		return 0, io.EOF
	}
	n := copy(into, s.rest)
	s.skip(n)
	return n, nil
}

// start returns the first bytes that follow any blank lines.
func (s scanner) start(bytes int) string {
	text := ""
	for ; s.rest != "" && len(text) < bytes; s.nextBlock() {
		text = clip(strings.TrimLeftFunc(text+clip(s.rest, maxLineBytes), unicode.IsSpace), bytes)
	}
	return text
}

// readings returns a scanner for each separator that the file may use.
func (s scanner) readings() (all []scanner) {
	seps, below := separators, s
	if hint, ok := strings.CutPrefix(strings.ToLower(clip(strings.Trim(below.nextLine(), `"`), 8)), "sep="); ok && len(hint) == 1 {
		seps, s = hint, below // Excel's declaration
	} else if s.dictionaries { // they hold commas and spaces, which would outvote the separator
		return []scanner{s}
	}
	for _, s.sep = range []byte(seps) {
		all = append(all, s)
	}
	return all
}

// next reads the next row that is not blank, reusing r's cells.
func (s *scanner) next(r *row) bool {
	for s.rest != "" {
		text := s.nextLine()
		*r = row{line: s.line, text: text, cells: r.cells[:0]}
		s.split(r)
		for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
			r.cells = r.cells[:len(r.cells)-1]
		}
		if r.comment && isErrorCell(r.cell(0)) {
			r.comment, r.fault = false, show(r.cells[0])+errorCellAdvice
		}
		if len(r.cells) > 0 || r.fault != "" {
			return true
		}
	}
	return false
}

// nextData is next for formats in which a comment is never a row.
func (s *scanner) nextData(r *row) bool {
	for s.next(r) {
		if !r.comment {
			return true
		}
	}
	*r = row{}
	return false
}

// nextLine reads a line as it is.
func (s *scanner) nextLine() (line string) {
	s.line++
	if s.line != *s.overlong {
		end, most := 0, min(len(s.rest), maxLineBytes+1)
		for end < most && s.rest[end] != '\n' && s.rest[end] != '\r' {
			end++
		}
		line = s.rest[:end]
	}
	if s.line == *s.overlong || len(line) > maxLineBytes {
		*s.overlong, s.rest = s.line, ""
		return ""
	}
	s.skip(min(len(s.rest), len(line)+1+oneIf(strings.HasPrefix(s.rest[len(line):], "\r\n"))))
	return line
}

// rowsLeft estimates how many rows of the given width remain, so that the
// result is allocated once. Blank lines cannot inflate it beyond the file's size.
func (s scanner) rowsLeft(width int) int {
	return 1 + min(s.data.Lines, s.data.Bytes/(max(width, 1)*len("x,")))
}

// sample returns the first rows that are not comments.
func (s scanner) sample() (rows []row) {
	for r := (row{}); len(rows) < sampleRows && s.nextData(&r); r.cells = nil {
		rows = append(rows, r)
	}
	return rows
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
	}, clip(name, 4*maxNameBytes))
}

// repeats reports whether r is the header again, as in files joined end to end.
func (r *row) repeats(header []string) bool {
	return len(header) > 1 && slices.EqualFunc(r.cells, header, strings.EqualFold)
}
