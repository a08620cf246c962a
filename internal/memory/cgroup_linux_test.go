package memory

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestAGroupOrAnyAboveItLowersTheLimit(t *testing.T) {
	root := t.TempDir()
	for name, text := range map[string]string{
		"job/memory.max": "800\n", "job/memory.swap.max": "0\n", "job/step/memory.max": "max\n",
		"memory/old/memory.limit_in_bytes": "500\n", "memory/old/memory.memsw.limit_in_bytes": "550\n",
	} {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for membership, want := range map[string]float64{"0::/job/step\n": 800, "4:memory:/old\n3:cpu:/job\n": 550, "0::/\n": 1100, "": 1100} {
		if got := allowance(root, membership, 1000, 100); got != want {
			t.Errorf("%q: got %v, want %v", membership, got, want)
		}
	}
}
