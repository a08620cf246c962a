package textfile

import (
	"bytes"
	"compress/gzip"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func pack(t *testing.T, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(text)); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

// readData joins the blocks of a file, which are small so that there are several.
func readData(t *testing.T, raw string) (string, bool, error) {
	t.Helper()
	d, err := openData(write(t, raw), 16, 1000)
	if err != nil {
		return "", false, err
	}
	text := strings.Join(blocksOf(d), "")
	return text, d.Packed, d.Close()
}

func write(t *testing.T, raw string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(raw), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func blocksOf(d *Data) (blocks []string) {
	for block := d.Block(0); block != ""; block = d.Block(len(blocks)) {
		blocks = append(blocks, block)
	}
	return blocks
}

func TestBlocksAreWholeLinesOfWhatReadGives(t *testing.T) {
	streamed := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		pieces := []string{"\n", "\r\n", "\r", "1 2", "é", "😀😀😀", "a line that is longer than a block"}
		raw := []string{"", "\ufeff"}[seed%2]
		for range random.IntN(30) {
			raw += pieces[random.IntN(len(pieces))]
		}
		raw += []string{"", "", "", "\x1a", "\xe9", "\x00"}[random.IntN(6)]
		path := write(t, raw)
		want, wantErr := Read(path)
		if seed%3 == 0 {
			path = write(t, pack(t, raw))
		}
		d, err := openData(path, 16, 10_000)
		if (err == nil) != (wantErr == nil) {
			t.Fatalf("%q: got %v, want %v", raw, err, wantErr)
		} else if err != nil {
			continue
		}
		blocks := blocksOf(d)
		if strings.Join(blocks, "") != string(want) {
			t.Fatalf("%q: got %q", raw, blocks)
		}
		for i := len(blocks) - 2; i >= 0; i-- {
			end := blocks[i][len(blocks[i])-1]
			if end != '\n' && (end != '\r' || blocks[i+1][0] == '\n') || d.Block(i) != blocks[i] {
				t.Fatalf("block %d of %q is cut wrongly, or differs when read again", i, blocks)
			}
		}
		if d.whole == "" && len(blocks) > 1 {
			streamed++
		}
		if err := d.Close(); err != nil {
			t.Fatal(err)
		}
	}
	if streamed < 100 {
		t.Errorf("only %d files were read block by block", streamed)
	}
}

func TestAFileThatChangesIsRefused(t *testing.T) {
	path := write(t, strings.Repeat("1 2\n", 50))
	d, err := openData(path, 16, 1000)
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, 40); err != nil {
		t.Fatal(err)
	}
	blocksOf(d)
	if err := d.Close(); err == nil || !strings.Contains(err.Error(), "changed while it was read") {
		t.Errorf("got %v", err)
	}
}

func TestDataIsReadThroughGzip(t *testing.T) {
	const want = "José Zoë\n1 2\n"
	wide := encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), want)
	for i, raw := range []string{want, pack(t, want), pack(t, wide), pack(t, want[:3]) + pack(t, want[3:])} {
		if got, packed, err := readData(t, raw); err != nil || got != want || packed != (i > 0) {
			t.Errorf("file %d: got %q, %t, %v", i, got, packed, err)
		}
	}
}

func TestBadArchivesAreRefused(t *testing.T) {
	whole := pack(t, "1 2\n2 3\n")
	for raw, want := range map[string]string{
		whole[:len(whole)-3]:                         "cut short",
		whole[:len(whole)-8] + "12345678":            "damaged",
		pack(t, whole):                               "gunzip",
		pack(t, strings.Repeat("\x00", 257)+"ustar"): "tar archive",
		"BZh91AY&SY":                                 "bzip2",
		"\xfd7zXZ\x00":                               "xz",
	} {
		if _, _, err := readData(t, raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", raw, err, want)
		}
	}
	if _, _, err := readData(t, pack(t, strings.Repeat("a", 1000))); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if _, _, err := readData(t, pack(t, strings.Repeat("a", 1001))); err == nil || !strings.Contains(err.Error(), "unpacked, the file is over the limit") {
		t.Errorf("over the limit: %v", err)
	}
}

func TestXMLDeclaresItsCodePage(t *testing.T) {
	const want = `<?xml version="1.0" encoding="ISO-8859-2"?><a id="Wałęsa"/>`
	for _, raw := range []string{want, encode(t, charmap.ISO8859_2, want)} {
		if got, _, err := readData(t, raw); err != nil || got != want {
			t.Errorf("got %q, %v", got, err)
		}
	}
}
