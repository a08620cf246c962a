package folder

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// ErrBusy says that a live process has the lock, or the folder.
var ErrBusy = errors.New("another run is writing")

// Some file systems, such as Lustre mounted without flock, have no locks. There a
// holder touches its file at every heartbeat, and is dead after a silence.
const (
	heartbeat = 5 * time.Second
	silence   = time.Minute
)

// tryLock is a variable so that tests can take locks away.
var tryLock = func(file *flock.Flock, shared bool) (bool, error) {
	if shared {
		return file.TryRLock()
	}
	return file.TryLock()
}

// Lock is a file that exists, and is locked, for as long as this process needs it.
type Lock struct {
	file     *flock.Flock
	identity fs.FileInfo
	released chan struct{}
}

// TryLock makes and locks a file, or returns ErrBusy.
func TryLock(path string) (*Lock, error) {
	before, absent := os.Stat(path)
	l := &Lock{file: flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666)), released: make(chan struct{})}
	locked, err := tryLock(l.file, false)
	if opening := new(fs.PathError); errors.As(err, &opening) {
		return nil, err
	}
	lockless := err != nil
	if lockless && absent == nil && isRecent(before) || !lockless && !locked {
		return nil, ErrBusy
	}
	// The file may have been removed, as a dead process's, between opening and locking.
	l.identity, err = l.file.Stat()
	if err != nil || !l.inPlace() {
		_ = l.file.Close()
		return nil, ErrBusy
	}
	if lockless {
		l.touch()
		go l.beat()
	}
	return l, nil
}

func (l *Lock) inPlace() bool {
	named, err := os.Stat(l.file.Path())
	return err == nil && os.SameFile(l.identity, named)
}

func (l *Lock) beat() {
	for {
		select {
		case <-time.After(heartbeat):
			l.touch()
		case <-l.released:
			return
		}
	}
}

// touch may fail: the lock then lapses, and a successor's stage stops this process.
func (l *Lock) touch() { _ = os.Chtimes(l.file.Path(), time.Time{}, time.Now()) }

// Release unlocks the file and removes it.
func (l *Lock) Release() {
	close(l.released)
	if l.inPlace() {
		removeLocked(l.file)
	}
	_ = l.file.Close()
}

// removeLocked removes a file that no other process has locked, and unlocks it. Unix
// needs that order to keep another from locking it in between. Windows needs the
// opposite, and then refuses to remove a file that another has opened.
func removeLocked(file *flock.Flock) {
	if runtime.GOOS == "windows" {
		_ = file.Close()
	}
	_ = os.Remove(file.Path())
	_ = file.Close()
}

// probe reports whether a live process holds a lock. If none does, none can until the
// returned file is closed.
func probe(path string) (file *flock.Flock, held bool) {
	file = flock.New(path, flock.SetFlag(os.O_RDONLY))
	if free, err := tryLock(file, true); err == nil {
		return file, !free
	}
	info, err := os.Stat(path)
	return file, err == nil && isRecent(info)
}

func isRecent(info fs.FileInfo) bool { return time.Since(info.ModTime()) < silence }

func isHeld(path string) bool {
	file, held := probe(path)
	_ = file.Close()
	return held
}

func removeIfFree(path string) {
	if file, held := probe(path); !held {
		removeLocked(file)
	}
}
