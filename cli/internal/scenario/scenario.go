// Package scenario reads and writes the TOML of scenarios, sweeps and manifests.
//
// A value is kept as the text that a flag would be given, so that both have one
// parser, and with its line, so that any complaint can name it.
package scenario

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/warptree/warptree/internal/textfile"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 1 << 20

// Entry is one key and its value.
type Entry struct {
	// Key is the names of the enclosing tables, then its own.
	Key []string
	// Place is the file and line.
	Place string
	// Values has one element unless List is set.
	Values []string
	List   bool
}

// Errorf is a complaint about the entry.
func (e *Entry) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s: %w", e.Place, strings.Join(e.Key, "."), fmt.Errorf(format, args...))
}

// Single is the value of an entry that must not be a list.
func (e *Entry) Single() (string, error) {
	if e.List {
		return "", e.Errorf("give one value, not a list; lists belong under [vary] in a sweep")
	}
	return e.Values[0], nil
}

// Read returns a file's entries in their order.
func Read(path string) ([]Entry, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	if len(text) > MaxBytes {
		return nil, fmt.Errorf("%s is over the limit of 1 MiB for a scenario; keep data in files of their own", path)
	}
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	// Only the decoder finds repeated keys, and only the parser gives lines.
	if err := toml.Unmarshal(text, new(map[string]any)); err != nil {
		return nil, explain(path, text, err)
	}
	r := &reader{path: path, text: text, line: 1}
	var table []string
	for r.Reset(text); r.NextExpression() && err == nil; {
		switch node := r.Expression(); node.Kind {
		case unstable.Table:
			table = r.key(nil, node)
		case unstable.ArrayTable:
			name := strings.Join(r.key(nil, node), ".")
			err = fmt.Errorf("%s:%d: write [%s], with single brackets", path, r.line, name)
		case unstable.KeyValue:
			err = r.add(table, node)
		}
	}
	return r.entries, errors.Join(err, r.Error())
}

type reader struct {
	unstable.Parser
	path    string
	text    []byte
	entries []Entry
	// line is that of the latest key, which starts at offset.
	line   int
	offset uint32
}

func (r *reader) key(table []string, node *unstable.Node) []string {
	key := slices.Clone(table)
	for parts := node.Key(); parts.Next(); {
		part := parts.Node()
		key = append(key, string(part.Data))
		r.line, r.offset = r.line+bytes.Count(r.text[r.offset:part.Raw.Offset], []byte("\n")), part.Raw.Offset
	}
	return key
}

func (r *reader) add(table []string, pair *unstable.Node) error {
	key, value := r.key(table, pair), pair.Value()
	e := Entry{Key: key, Place: fmt.Sprintf("%s:%d", r.path, r.line), List: value.Kind == unstable.Array}
	if value.Kind != unstable.Array && value.Kind != unstable.InlineTable {
		e.Values = []string{scalar(value)}
	}
	for children := value.Children(); children.Next(); {
		switch child := children.Node(); child.Kind {
		case unstable.KeyValue:
			if err := r.add(key, child); err != nil {
				return err
			}
		case unstable.Array, unstable.InlineTable:
			return e.Errorf("a list holds numbers, text or booleans, not lists or tables")
		default:
			e.Values = append(e.Values, scalar(child))
		}
	}
	if value.Kind != unstable.InlineTable {
		r.entries = append(r.entries, e)
	}
	return nil
}

func scalar(node *unstable.Node) string {
	text := string(node.Data)
	switch node.Kind {
	case unstable.Integer:
		n, _ := strconv.ParseInt(text, 0, 64) // the decoder has accepted it
		return strconv.FormatInt(n, 10)
	case unstable.Float:
		return strings.ReplaceAll(text, "_", "")
	}
	return text
}

// hints are for the lines that people write who do not know TOML.
var hints = []struct {
	line *regexp.Regexp
	hint string
}{
	{regexp.MustCompile(`[“”„‘’]`), `use straight quotes (")`},
	{regexp.MustCompile(`[\x{a0}\x{200b}\x{202f}\x{feff}]`), "the line has a no-break or invisible space; retype it"},
	{regexp.MustCompile(`−`), "write a minus as a hyphen"},
	{regexp.MustCompile(`"[^"]*\\`), "write a path with forward slashes, or in 'single quotes'"},
	{regexp.MustCompile(`=\s*[-+]?(\d+[,' ]\d|\.\d|0\d)`), "write a number as 0.5 or 10000: a decimal point, no grouping, no leading zero"},
	{regexp.MustCompile(`=\s*(True|TRUE|False|FALSE)\b`), "write true and false in lower case"},
	{regexp.MustCompile(`=\s*(#|$)`), "give a value, or remove the line"},
	{regexp.MustCompile(`=\s*\d{19,}`), "put so large a number in quotes"},
	{regexp.MustCompile(`=\s*([\pL./~]|[\d.]+\s*\pL)`), "put text in quotes"},
	{regexp.MustCompile(`^[^=\[]*$`), "write name = value, and start a comment with #"},
}

func explain(path string, text []byte, err error) error {
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	decoding := new(toml.DecodeError)
	if !errors.As(err, &decoding) {
		return fmt.Errorf("%s: %s", path, cause)
	}
	number, _ := decoding.Position()
	lines := bytes.Split(text, []byte("\n"))
	for _, h := range hints {
		if number <= len(lines) && !strings.Contains(cause, "already") && h.line.Match(lines[number-1]) {
			return fmt.Errorf("%s:%d: %.80q is not TOML; %s", path, number, lines[number-1], h.hint)
		}
	}
	return fmt.Errorf("%s:%d: %s", path, number, cause)
}

var bare = regexp.MustCompile(`^(true|false|0|-?[1-9]\d{0,17}|-?(0|[1-9]\d{0,17})\.\d+)$`)

// Line is the TOML that Read gives back as this key and text.
func Line(key, text string) string {
	line, _ := toml.Marshal(map[string]string{key: text}) // strings always encode
	if bare.MatchString(text) {
		return strings.TrimSuffix(string(line), "'"+text+"'\n") + text + "\n"
	}
	return string(line)
}
