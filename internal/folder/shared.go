package folder

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
)

// Refresh makes the files that other hosts have added to a folder visible here. NFS
// remembers for up to a minute that a name was absent, but asks the server again
// whenever the folder is opened.
func Refresh(dir string) {
	if file, err := os.Open(dir); err == nil {
		_ = file.Close()
	}
}

// Replace writes a file that lies outside any claimed folder, whole or not at all.
// The caller holds a Lock that stands for it.
func Replace(path string, write func(io.Writer) error) error {
	draft := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".draft")
	_ = os.Remove(draft) // a crash may have left one
	if err := writeSynced(draft, write); err != nil {
		return err
	}
	err := rename(draft, path)
	if err != nil {
		_ = os.Remove(draft)
	}
	return cmp.Or(err, syncDir(filepath.Dir(path)))
}
