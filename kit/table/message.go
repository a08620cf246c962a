package table

import (
	"cmp"
	"fmt"
	"strings"
)

func (s *scanner) fail(line int, cause string) error {
	return fmt.Errorf("%s:%d: %s", s.path, line, cause)
}

// failFile is for a fault that lies in no one line.
func (s *scanner) failFile(cause string) error { return fmt.Errorf("%s: %s", s.path, cause) }

// readAs starts a summary.
func (s *scanner) readAs(format string, taken []string) string {
	text := fmt.Sprintf("read %s as %s", s.path, format)
	if s.data.Packed {
		text += " in gzip"
	}
	if len(taken) > 0 {
		text += " (" + strings.Join(taken, ", ") + ")"
	}
	return text
}

func (l *layout) tooWide(r *row) string {
	if l.header != nil {
		return fmt.Sprintf("%s has %d values, but the header has %d; name every column, and quote values that hold the separator", show(r.text), len(r.cells), l.width)
	}
	return fmt.Sprintf(`%s has %d values, but the table has %d columns; quote values that hold the separator, or list every column in columns, with "-" for one to ignore`,
		show(r.text), len(r.cells), l.width)
}

// show quotes the start of a user's text for a message.
func show(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}

// showSome quotes the first few of some names.
func showSome(names []string) string {
	const most = 6
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, show(name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return cmp.Or(strings.Join(shown, ", "), "none")
}

// showColumn names a column by its heading, or else by its number.
func showColumn(header []string, column int) string {
	if column < len(header) && header[column] != "" {
		return show(header[column])
	}
	return fmt.Sprintf("column %d", column+1)
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
