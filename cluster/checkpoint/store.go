package checkpoint

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
)

// Kept is how many checkpoints a store keeps.
const Kept = 3

const manifestName = "manifest.json"

// The random end of a folder's name keeps apart two epochs that reach one number.
var folderName = regexp.MustCompile(`^checkpoint-([0-9]{9})-[a-z2-7]{8}$`)

// Store is a folder of checkpoints, which the processes of one run may share. It
// touches nothing else that lies there.
type Store struct {
	Dir string
	// Stage is the right to change the folder. Reading needs none.
	Stage *folder.Stage
}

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

// List reads the manifests. One of a newer format is a usage error, and the listing
// then has the rest.
func (s Store) List() (Listing, error) {
	names, err := s.folders()
	if err != nil {
		return Listing{}, err
	}
	return s.listFrom(names)
}

// listFrom is List, given the folders that the store had a moment ago. A live run may
// have replaced them all since, and must not look as if it had no checkpoints.
func (s Store) listFrom(names []string) (Listing, error) {
	l, err := s.readAll(names)
	if err != nil || len(l.Manifests) > 0 {
		return l, err
	}
	now, err := s.folders()
	if err != nil || slices.Equal(now, names) {
		return l, err
	}
	return s.listFrom(now)
}

func (s Store) readAll(names []string) (l Listing, err error) {
	for _, name := range names {
		l.Highest = max(l.Highest, Number(name))
		switch m, fault := s.read(name); {
		case errors.Is(fault, fs.ErrNotExist):
		case model.IsUsage(fault):
			err = cmp.Or(err, fmt.Errorf("%s: %w", filepath.Join(s.Dir, name), fault))
		case fault != nil:
			l.Damaged = append(l.Damaged, s.Unusable(name, fault))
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
	folder.Refresh(filepath.Join(s.Dir, name))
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

// Commit makes a checkpoint of its shards, and then removes the run's oldest.
func (s Store) Commit(m *Manifest) error {
	manifest := filepath.Join(m.Name, manifestName)
	if _, err := os.Stat(filepath.Join(s.Dir, manifest)); err == nil {
		return nil // another process shares the folder
	}
	data, err := m.encode()
	if err == nil {
		err = s.Stage.Put(manifest, folder.Bytes(data))
	}
	if errors.Is(err, fs.ErrNotExist) && s.holdsLater(m) {
		return nil // a process that shares the folder is further on, and has just removed it
	}
	if err != nil {
		return err
	}
	whole := 1
	return s.remove(func(name string) bool {
		if Number(name) >= Number(m.Name) {
			return false
		}
		switch earlier, err := s.read(name); {
		case err != nil:
			return true
		case earlier.Run != m.Run:
			return false
		}
		whole++
		return whole > Kept
	})
}

// holdsLater reports whether the store has a later checkpoint of the same run.
func (s Store) holdsLater(m *Manifest) bool {
	l, _ := s.List() // one that cannot be read does not count
	return slices.ContainsFunc(l.Manifests, func(other *Manifest) bool {
		return other.Run == m.Run && Number(other.Name) > Number(m.Name)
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
	_ = s.Stage.Remove(name) // the next commit tries again
}

// remove offers each folder to unwanted, newest first.
func (s Store) remove(unwanted func(name string) bool) error {
	names, err := s.folders()
	for _, name := range names {
		if !unwanted(name) {
			continue
		}
		if err := s.Stage.Remove(name); err != nil {
			return err
		}
	}
	return err
}
