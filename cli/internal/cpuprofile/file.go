package cpuprofile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/google/pprof/profile"

	"github.com/warptree/warptree/internal/folder"
)

// A node holds the lock for as long as one merge takes. Without file locks, that of a
// node which was killed lapses after a minute.
const (
	lockPatience = 90 * time.Second
	lockPause    = 10 * time.Millisecond
)

// File is where a profile is to go.
type File struct {
	path    string
	existed bool
}

// Reserve sees that a file can be written. An earlier profile stays in it for now.
func Reserve(path string) (*File, error) {
	_, absent := os.Lstat(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	return &File{path: path, existed: absent == nil}, file.Close()
}

// Abandon removes the file if Reserve made it, and no other process has filled it.
func (f *File) Abandon() {
	if info, err := os.Stat(f.path); err == nil && !f.existed && info.Size() == 0 {
		_ = os.Remove(f.path) // an empty file does no harm
	}
}

// Replace makes the file hold these profiles, merged.
func (f *File) Replace(parts ...*profile.Profile) error {
	whole, err := merge(parts)
	if err != nil {
		return err
	}
	var encoded bytes.Buffer
	if err := whole.Write(&encoded); err != nil {
		return err
	}
	return os.WriteFile(f.path, encoded.Bytes(), 0o666)
}

// Add merges a node's profile with those that other nodes of its party have put in the
// file. A party is one start of a run. Anything else in the file is replaced.
func (f *File) Add(party string, own *profile.Profile) error {
	if info, err := os.Stat(f.path); err == nil && !info.Mode().IsRegular() {
		return f.Replace(own) // a device cannot be read back
	}
	lock, err := f.lock()
	if err != nil {
		return err
	}
	defer lock.Release()
	mark := "run " + party
	own.Comments = append(own.Comments, mark)
	if earlier, err := f.read(); err == nil && slices.Contains(earlier.Comments, mark) {
		return f.Replace(earlier, own)
	}
	return f.Replace(own)
}

func (f *File) read() (*profile.Profile, error) {
	data, err := os.ReadFile(f.path)
	if err != nil {
		return nil, err
	}
	return profile.ParseData(data)
}

func (f *File) lock() (*folder.Lock, error) {
	path := filepath.Join(filepath.Dir(f.path), "."+filepath.Base(f.path)+".lock")
	for deadline := time.Now().Add(lockPatience); time.Now().Before(deadline); time.Sleep(lockPause) {
		if lock, err := folder.TryLock(path); !errors.Is(err, folder.ErrBusy) {
			return lock, err
		}
	}
	return nil, fmt.Errorf("another process has held %s for %s: give each node a file of its own", path, lockPatience)
}
