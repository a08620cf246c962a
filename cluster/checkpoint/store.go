package checkpoint

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
)

// Kept is how many checkpoints a store keeps.
const Kept = 3

const manifestName = "manifest.json"

// The random end of a folder's name keeps apart two epochs that reach one number.
var folderName = regexp.MustCompile(`^checkpoint-([0-9]{9})-[a-z2-7]{8}$`)

// Store is a folder of checkpoints, which the processes of one run may share. It
// touches nothing else that lies there.
type Store struct{ Dir string }

// Number is a checkpoint's place in its run, or zero if the name is not one.
func Number(name string) int {
	if match := folderName.FindStringSubmatch(name); match != nil {
		n, _ := strconv.Atoi(match[1])
		return n
	}
	return 0
}

// NewID makes a short random name.
func NewID() string { return strings.ToLower(rand.Text()[:8]) }

func newName(number int) string { return fmt.Sprintf("checkpoint-%09d-%s", number, NewID()) }

// folders lists the store's, newest first.
func (s Store) folders() (names []string, err error) {
	entries, err := os.ReadDir(s.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range slices.Backward(entries) {
		if entry.IsDir() && Number(entry.Name()) > 0 {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// Listing is what a store holds.
type Listing struct {
	// Manifests are newest first. Their shards have not been checked.
	Manifests []*Manifest
	// Damaged says what is wrong with each manifest that cannot be read.
	Damaged []string
	// Highest is the highest number in use, by whole checkpoints or not.
	Highest int
}

// List reads the manifests.
func (s Store) List() (l Listing, err error) {
	names, err := s.folders()
	for _, name := range names {
		l.Highest = max(l.Highest, Number(name))
		switch m, err := s.read(name); {
		case errors.Is(err, fs.ErrNotExist):
		case model.IsUsage(err):
			return l, fmt.Errorf("%s: %w", filepath.Join(s.Dir, name), err)
		case err != nil:
			l.Damaged = append(l.Damaged, s.Unusable(name, err))
		default:
			l.Manifests = append(l.Manifests, m)
		}
	}
	return l, err
}

// Unusable words the warning for a checkpoint that is passed over.
func (s Store) Unusable(name string, why error) string {
	return fmt.Sprintf("passing over %s: %v", filepath.Join(s.Dir, name), why)
}

func (s Store) read(name string) (*Manifest, error) {
	data, err := os.ReadFile(filepath.Join(s.Dir, name, manifestName))
	if err != nil {
		return nil, err
	}
	m, err := decode(data)
	if err == nil && m.Name != name {
		return nil, fmt.Errorf("its manifest is that of %s", m.Name)
	}
	return m, err
}

// Commit makes a checkpoint of its shards, and then removes the oldest.
func (s Store) Commit(m *Manifest) error {
	path := filepath.Join(s.Dir, m.Name, manifestName)
	if _, err := os.Stat(path); err == nil {
		return nil // another process shares the folder
	}
	data, err := m.encode()
	if err == nil {
		err = WriteFile(path, func(w io.Writer) error {
			_, err := w.Write(data)
			return err
		})
	}
	if err != nil {
		return err
	}
	whole := 1
	return s.remove(func(name string) bool {
		if Number(name) >= Number(m.Name) {
			return false
		}
		if _, err := s.read(name); err != nil {
			return true
		}
		whole++
		return whole > Kept
	})
}

// Clear removes every checkpoint that is not of the given run.
func (s Store) Clear(keep string) error {
	return s.remove(func(name string) bool {
		m, err := s.read(name)
		return !errors.Is(err, fs.ErrNotExist) && (err != nil || m.Run != keep)
	})
}

// Abandon removes what was written of a checkpoint that will never be committed.
func (s Store) Abandon(name string) {
	_ = s.remove(func(other string) bool { return other == name }) // the next commit tries again
}

// remove offers each folder to unwanted, newest first.
func (s Store) remove(unwanted func(name string) bool) error {
	names, err := s.folders()
	for _, name := range names {
		if !unwanted(name) {
			continue
		}
		// Once the manifest has gone, what is left is no checkpoint, and can wait.
		if err := os.Remove(filepath.Join(s.Dir, name, manifestName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		_ = os.RemoveAll(filepath.Join(s.Dir, name))
	}
	return err
}

// WriteFile puts a whole, synced file in place, or changes nothing. Whoever has
// an earlier file of that name open can no longer affect it.
func WriteFile(path string, write func(io.Writer) error) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	partial := filepath.Join(dir, "."+NewID()+".partial")
	f, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(f); err == nil {
		err = f.Sync()
	}
	if closing := f.Close(); err == nil {
		err = closing
	}
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial)
		if failed := new(fs.PathError); errors.As(err, &failed) && failed.Path == partial {
			failed.Path = path
		}
		return err
	}
	return errors.Join(syncDir(dir), syncDir(filepath.Dir(dir)))
}

// Lock makes the folder, and keeps other runs of this host out of it until unlocked.
func (s Store) Lock() (unlock func(), err error) {
	if err := os.MkdirAll(s.Dir, 0o777); err != nil {
		return nil, model.Usage(fmt.Errorf("cannot make the checkpoint folder: %w", err))
	}
	dir, err := os.Open(s.Dir)
	if err != nil {
		return nil, model.Usage(err)
	}
	unlock = func() { _ = dir.Close() }
	if taken(dir) {
		unlock()
		return nil, model.Usage(fmt.Errorf("another run is writing checkpoints to %s: stop it, or choose another folder", s.Dir))
	}
	return unlock, nil
}
