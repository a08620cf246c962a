package tomlfile

import (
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
