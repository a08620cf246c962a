// Package tomlfile reads and writes the TOML of scenarios, sweeps, manifests and cluster files.
//
// A value is kept as the text that a flag would be given, so that both have one
// parser, and with its line, so that any complaint can name it.
package tomlfile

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

// The decoder's time grows with the square of the keys that differ, so they are limited.
// A manifest with all the parameters that a model can have stays well below.
const (
	maxKeys     = 2000
	maxKeyBytes = 512
)

// Entry is one key and its value.
type Entry struct {
	// Key is the names of the enclosing tables, then its own.
	Key []string
	// Item is which table of a list of tables holds the entry, from 1, or 0 if none does.
	Item int
	// Place is the file and line.
	Place string
	// Values has one element unless List is set. The entry that begins an item has none.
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
	text, err := textfile.ReadAtMost(path, MaxBytes)
	if errors.Is(err, textfile.ErrTooLong) {
		return nil, fmt.Errorf("%s is over the limit of 1 MiB for a scenario or cluster file; keep data in files of their own", path)
	} else if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse is Read for text that is at hand. Path is for messages.
func Parse(path string, text []byte) ([]Entry, error) {
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	// Only the parser gives lines. It goes first, to keep too many keys from the decoder.
	r := &reader{path: path, text: text, line: 1, items: map[string]int{}, keys: map[string]bool{}}
	if err := r.read(); err != nil {
		return nil, err
	}
	// Only the decoder finds repeated keys and bad values, and says where the syntax fails.
	if err := toml.Unmarshal(text, new(map[string]any)); err != nil {
		return nil, explain(path, text, err)
	}
	return r.entries, r.Error()
}

type reader struct {
	unstable.Parser
	path    string
	text    []byte
	entries []Entry
	// items counts the tables of each list, by its name in lower case.
	items map[string]int
	// keys is the set of those seen so far, with their tables.
	keys map[string]bool
	// line is that of the latest key, which starts at offset.
	line   int
	offset uint32
}

// read takes the entries as far as the syntax is sound.
func (r *reader) read() (err error) {
	var table Entry
	for r.Reset(r.text); err == nil && r.NextExpression(); {
		switch node := r.Expression(); node.Kind {
		case unstable.Table:
			table = Entry{}
			table.Key, err = r.key(nil, node)
		case unstable.ArrayTable:
			table.Key, err = r.key(nil, node)
			table = r.item(table.Key)
		case unstable.KeyValue:
			err = r.add(table, node)
		}
	}
	return err
}

func (r *reader) key(table []string, node *unstable.Node) ([]string, error) {
	key := slices.Clone(table)
	for parts := node.Key(); parts.Next(); {
		part := parts.Node()
		key = append(key, string(part.Data))
		r.line += bytes.Count(r.text[r.offset:part.Raw.Offset], []byte("\n"))
		r.offset = part.Raw.Offset
		whole := strings.Join(key, ".")
		r.keys[whole] = true
		switch {
		case len(whole) > maxKeyBytes:
			return nil, fmt.Errorf("%s: the key %.40q is over the limit of %d bytes", r.place(), whole, maxKeyBytes)
		case len(r.keys) > maxKeys:
			return nil, fmt.Errorf("%s: the file has more different keys than the limit of %d; keep data in files of their own", r.place(), maxKeys)
		}
	}
	return key, nil
}

// item begins the next table of a list. It is an entry itself, with no values, so that
// an empty one is seen too.
func (r *reader) item(key []string) Entry {
	name := strings.ToLower(strings.Join(key, "."))
	r.items[name]++
	e := Entry{Key: key, Item: r.items[name], Place: r.place(), List: true}
	r.entries = append(r.entries, e)
	return e
}

func (r *reader) place() string { return fmt.Sprintf("%s:%d", r.path, r.line) }

func (r *reader) add(table Entry, pair *unstable.Node) error {
	key, err := r.key(table.Key, pair)
	if err != nil {
		return err
	}
	value := pair.Value()
	e := Entry{Key: key, Item: table.Item, Place: r.place(), List: value.Kind == unstable.Array}
	switch value.Kind {
	case unstable.InlineTable:
		return r.addPairs(e, value)
	case unstable.Array:
		return r.addList(e, value)
	}
	e.Values = []string{scalar(value)}
	r.entries = append(r.entries, e)
	return nil
}

func (r *reader) addPairs(table Entry, node *unstable.Node) error {
	for pairs := node.Children(); pairs.Next(); {
		if err := r.add(table, pairs.Node()); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) addList(e Entry, node *unstable.Node) error {
	tables := 0
	for children := node.Children(); children.Next(); {
		switch child := children.Node(); {
		case child.Kind == unstable.InlineTable && e.Item == 0 && len(e.Values) == 0:
			tables++
			if err := r.addPairs(r.item(e.Key), child); err != nil {
				return err
			}
		case child.Kind == unstable.InlineTable || child.Kind == unstable.Array || tables > 0:
			return e.Errorf("a list holds numbers, text or booleans, not lists or tables")
		default:
			e.Values = append(e.Values, scalar(child))
		}
	}
	if tables == 0 {
		r.entries = append(r.entries, e)
	}
	return nil
}

func scalar(node *unstable.Node) string {
	text := string(node.Data)
	switch node.Kind {
	case unstable.Integer:
		n, _ := strconv.ParseInt(text, 0, 64) // the decoder refuses a bad one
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

// Line is the TOML that Read gives back as this key and text. TOML cannot hold bytes
// that are not UTF-8, so they become U+FFFD.
func Line(key, text string) string {
	text = strings.ToValidUTF8(text, "\ufffd")
	line, _ := toml.Marshal(map[string]string{key: text}) // strings always encode
	if bare.MatchString(text) {
		return strings.TrimSuffix(string(line), "'"+text+"'\n") + text + "\n"
	}
	return string(line)
}
