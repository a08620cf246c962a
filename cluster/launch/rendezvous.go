package launch

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/textfile"
)

const (
	rendezvousPrefix   = "warptree-rendezvous-1 "
	maxRendezvousBytes = 1 << 10
)

// publish writes rank 0's address to a rendezvous file, unless a live rank 0 has it.
func publish(path, address string) (withdraw func(), err error) {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("--rendezvous: %w", err)
	}
	lock, err := folder.TryLock(filepath.Join(dir, "."+filepath.Base(path)+".lock"))
	if errors.Is(err, folder.ErrBusy) {
		return nil, fmt.Errorf("%w to %s: wait for it to end, or give this run a --rendezvous of its own", err, path)
	} else if err != nil {
		return nil, fmt.Errorf("--rendezvous: %w", err)
	}
	if err := folder.Replace(path, folder.Bytes([]byte(rendezvousPrefix+address+"\n"))); err != nil {
		lock.Release()
		return nil, fmt.Errorf("--rendezvous: %w", err)
	}
	return func() {
		_ = os.Remove(path)
		lock.Release()
	}, nil
}

// readRendezvous returns rank 0's address, or none if that has not been written yet.
func readRendezvous(path string) ([]string, error) {
	folder.Refresh(filepath.Dir(path))
	text, err := textfile.ReadAtMost(path, maxRendezvousBytes)
	address, written := strings.CutPrefix(strings.TrimSpace(string(text)), rendezvousPrefix)
	switch {
	case written:
		return []string{address}, nil
	case errors.Is(err, fs.ErrNotExist), err == nil && len(text) == 0:
		return nil, nil
	case errors.As(err, new(*fs.PathError)):
		return nil, fmt.Errorf("--rendezvous: %w", err)
	}
	return nil, fmt.Errorf("%s is not a rendezvous file, and would be overwritten: name a new file", path)
}
