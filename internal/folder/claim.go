// Package folder gives a folder of results or checkpoints one owner at a time.
//
// A [Claim] keeps other runs out. The processes of one run, its party, may all claim
// a folder, and one that is paused keeps its claim. So within a party a second rule
// holds: every change goes through a [Stage], a hidden folder that the next epoch takes
// away before it does anything else. A file comes into place by being renamed out
// of the stage, and leaves by being renamed into it, so neither can happen once the
// stage has gone.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/model"
)

// Private is the hidden folder of the claims and stages. The last to leave removes it.
const Private = ".warptree"

// Two parties that come at the same moment see each other, and both step back.
// Each tries again after a random pause, so that one of them wins.
const (
	claimAttempts = 8
	longestPause  = 30 * time.Millisecond
)

// Owner is who claims a folder.
type Owner struct {
	// Party is the same for the processes that may share the folder, and for no others.
	Party string
	// Seat, if set, is a part in the party that only one process can have.
	Seat string
}

// Claim is one process's hold on a folder. It ends with the process, however that ends.
type Claim struct {
	dir    string
	holder holder
	lock   *Lock
	// made is the folders that were made for the claim, innermost first.
	made []string
}

// Acquire claims a folder, and makes it if it is missing. If another run has it, the
// error is a usage error, and the folder is as it was.
func Acquire(dir string, owner Owner) (*Claim, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, model.Usage(fmt.Errorf("%s is a file; results and checkpoints need a folder", dir))
	}
	c := &Claim{dir: dir, made: missing(dir)}
	var err error
	for range claimAttempts {
		err = c.attempt(owner)
		if err == nil {
			return c, nil
		}
		c.Release()
		// A process that is leaving may remove the folders as they are being made.
		if !errors.Is(err, ErrBusy) && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrExist) {
			break
		}
		time.Sleep(rand.N(longestPause))
	}
	if errors.Is(err, ErrBusy) {
		return nil, model.Usage(err)
	}
	err = fmt.Errorf("cannot write to %s: %w", dir, err)
	if diskIsFull(err) {
		return nil, err
	}
	return nil, model.Usage(err)
}

// missing lists the folders of a path that do not exist, innermost first.
func missing(dir string) (dirs []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dirs = append(dirs, dir)
	}
	return dirs
}

// attempt shows its own claim before it looks for others. Of two that do so, at
// least one sees the other.
func (c *Claim) attempt(owner Owner) (err error) {
	if err := os.MkdirAll(c.private(""), 0o777); err != nil {
		return err
	}
	c.holder = newHolder(owner)
	if c.lock, err = TryLock(c.private(c.holder.lockName())); err != nil {
		return err
	}
	entries, err := c.entries()
	if err != nil {
		return err
	}
	for _, e := range entries {
		if e.epoch == "" && c.holder.excludes(e.holder) && isHeld(c.private(e.name)) {
			return c.busy(e)
		}
	}
	for _, dir := range c.made {
		if err := syncDir(filepath.Dir(dir)); err != nil {
			return err
		}
	}
	return nil
}

// busy words the refusal that another's claim leads to. NFS 3 keeps the locks of a host that
// has crashed until it boots again, and from here that cannot be told from a live run.
func (c *Claim) busy(other entry) error {
	err := fmt.Errorf("%w to %s (%s): wait for it to end, or choose another folder", ErrBusy, c.dir, other.holder)
	if other.host == c.holder.host {
		return err
	}
	return fmt.Errorf("%w; if that host has died, and NFS has kept its lock, delete %s", err, c.private(other.name))
}

func (c *Claim) private(name string) string { return filepath.Join(c.dir, Private, name) }

// Stands reports whether the folder is still where it was claimed.
func (c *Claim) Stands() bool { return c.lock.inPlace() }

// entries lists the claims and stages in the folder.
func (c *Claim) entries() ([]entry, error) {
	files, err := os.ReadDir(c.private(""))
	var entries []entry
	for _, file := range files {
		if e, ok := parseEntry(file.Name()); ok {
			entries = append(entries, e)
		}
	}
	return entries, err
}

// Take begins an epoch: it makes a stage, and takes away those of every other epoch.
// The processes of a party that give the same epoch work side by side.
//
// A process may be paused before it calls Take, and wake when its epoch is long over.
// So once the stage exists, and before anything else is touched, confirm must say
// that no later epoch has begun. Any that begins after that will find the stage.
// Confirm is nil if a party's epochs are in no order but that of their calls.
func (c *Claim) Take(epoch string, confirm func() error) (*Stage, error) {
	earlier, err := c.entries()
	if err != nil {
		return nil, c.explain(err)
	}
	s := &Stage{dir: c.dir, name: filepath.Join(Private, c.holder.stageName(epoch))}
	if err := os.Mkdir(s.path(), 0o777); err != nil {
		return nil, c.explain(err)
	}
	if confirm != nil {
		if err := confirm(); err != nil {
			return nil, err
		}
	}
	for _, e := range earlier {
		if e.epoch == "" || e.epoch == epoch && e.Party == c.holder.Party {
			continue
		}
		if err := s.Remove(filepath.Join(Private, e.name)); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// explain words a failure to make a stage.
func (c *Claim) explain(err error) error {
	if !c.Stands() {
		return fmt.Errorf("%s: %w", c.dir, ErrLost)
	}
	return fmt.Errorf("cannot write to %s: %w", c.dir, err)
}

// Tidy removes what dead processes have left. Call it when the party's work is over.
// What cannot be removed does no harm, and the next run tries again.
func (c *Claim) Tidy() {
	entries, _ := c.entries()
	for _, e := range entries {
		if e.epoch == "" && e.holder != c.holder {
			removeIfFree(c.private(e.name))
		}
	}
	for _, e := range entries {
		if _, err := os.Lstat(c.private(e.lockName())); e.epoch != "" && errors.Is(err, fs.ErrNotExist) {
			_ = os.RemoveAll(c.private(e.name))
		}
	}
}

// Release ends the claim and its stages. A folder that was made for it goes too, if it is empty.
func (c *Claim) Release() {
	if c.lock != nil {
		entries, _ := c.entries()
		for _, e := range entries {
			if e.epoch != "" && e.holder == c.holder {
				_ = os.RemoveAll(c.private(e.name))
			}
		}
		c.lock.Release()
		c.lock = nil
	}
	for _, dir := range slices.Concat([]string{c.private("")}, c.made) {
		if info, err := os.Lstat(dir); err == nil && info.IsDir() {
			_ = os.Remove(dir) // it fails while anything is in it
		}
	}
}
