//go:build unix

package pulse_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/warptree/warptree/internal/pulse"
)

func TestWhatCountsAsProgress(t *testing.T) {
	must := func(_ int, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "shard")
	open := func(flags int) *os.File {
		file, err := os.OpenFile(path, flags, 0o666)
		must(0, err)
		t.Cleanup(func() { _ = file.Close() })
		return file
	}
	var writer, reader *os.File
	pulse.Beat()
	m := pulse.NewMonitor()
	for _, c := range []struct {
		what string
		do   func()
		want bool
	}{
		{"a beat before the watch", func() {}, false},
		{"a beat", pulse.Beat, true},
		{"nothing more", func() {}, false},
		{"writing a new file", func() { writer = open(os.O_WRONLY | os.O_CREATE); must(writer.WriteString("ab")) }, true},
		{"writing on", func() { must(writer.WriteString("cd")) }, true},
		{"keeping it open", func() {}, false},
		{"opening a file to read", func() { reader = open(os.O_RDONLY); must(reader.Read(make([]byte, 1))) }, false},
		{"reading on", func() { must(reader.Read(make([]byte, 1))) }, true},
	} {
		c.do()
		if got := m.Progressed(); got != c.want {
			t.Errorf("%s: progress is %t, want %t", c.what, got, c.want)
		}
	}
}
