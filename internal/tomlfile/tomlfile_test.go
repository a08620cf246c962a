package tomlfile

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "big.toml")
	if err := os.WriteFile(path, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, 256*MaxBytes); err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Read(path)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), "limit of 1 MiB") || allocated > 16*MaxBytes {
		t.Errorf("%d bytes allocated, and the error %v", allocated, err)
	}
}

func TestALineReadsBack(t *testing.T) {
	for _, text := range []string{"", "007", "-3", "0.50", "true", "it's", "a\nb", `C:\data`, "18446744073709551615"} {
		entries, err := Parse("line", []byte(Line("key", text)))
		if err != nil || len(entries) != 1 || entries[0].Values[0] != text {
			t.Errorf("%q comes back as %+v, %v", text, entries, err)
		}
	}
}

func TestOnlyKeysThatDifferAreLimited(t *testing.T) {
	repeat := func(format string) string {
		var text strings.Builder
		for i := range 2 * maxKeys {
			fmt.Fprintf(&text, format, i)
		}
		return text.String()
	}
	for text, want := range map[string]string{
		"[params]\n" + repeat("p%d = 1\n"):       "f:2001: the file has more different keys than the limit of 2000",
		repeat("[t%d]\n"):                        "f:2001: the file has more different keys",
		"a = {" + repeat("p%d = 1, ") + "z = 1}": "f:1: the file has more different keys",
		repeat("a%d.") + "z = 1":                 "over the limit of 512 bytes",
	} {
		if _, err := Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q gives %v, want %q", text, err, want)
		}
	}
	if entries, err := Parse("f", []byte(repeat("[[point]]\nx = %d\n"))); err != nil || len(entries) != 4*maxKeys {
		t.Errorf("many points give %d entries, and %v", len(entries), err)
	}
}
