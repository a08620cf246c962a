package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	raw, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

func TestEncodingsGiveTheSameText(t *testing.T) {
	const want = "name;town\r\nJosé;Köln\r\nO’Brien;Conceição, 5 €\r\n"
	for i, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		path := filepath.Join(t.TempDir(), "f")
		if err := os.WriteFile(path, []byte(encode(t, e, want)), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path); err != nil || string(got) != want {
			t.Errorf("encoding %d: got %q, %v", i, got, err)
		}
	}
}

func TestOtherContentIsRefused(t *testing.T) {
	for raw, want := range map[string]string{
		encode(t, charmap.Windows1251, "a\r\nМосква"): "f:2: byte",
		encode(t, charmap.Windows1250, "a\rWałęsa"):   "f:2: byte",
		encode(t, charmap.Macintosh, "a\nJosé"):       "f:2: byte 0x8E",
		encode(t, charmap.CodePage850, "Köln"):        "f:1: byte 0x94",
		"José\nJos\xe9":                               "f:2: byte 0xE9",
		"\xff\xfea\x00\n\x00b":                        "f:2: a character is damaged",
		"some text\nwith a \x00 in it":                "f:2: there is a NUL",
		"PK\x03\x04":                                  "f: this is a workbook",
		"\x1f\x8b\x08":                                "f: this is gzip",
	} {
		if text, err := decode("f", []byte(raw)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want %q", raw, text, err, want)
		}
	}
	if _, err := Read(t.TempDir()); err == nil || !strings.Contains(err.Error(), "folder") {
		t.Errorf("a folder: %v", err)
	}
}
