package folder

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"github.com/warptree/warptree/internal/model"
)

func claim(t *testing.T, dir string, owner Owner) *Claim {
	t.Helper()
	c, err := Acquire(dir, owner)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Release)
	return c
}

func take(t *testing.T, c *Claim, epoch string) *Stage {
	t.Helper()
	s, err := c.Take(epoch, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func put(t *testing.T, s *Stage, name, text string) {
	t.Helper()
	if err := s.Put(name, Bytes([]byte(text))); err != nil {
		t.Fatal(err)
	}
}

// listing is the names in a folder, each file's with its content.
func listing(dir string) string {
	var names []string
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		content, _ := os.ReadFile(filepath.Join(dir, e.Name()))
		names = append(names, e.Name()+"="+string(content))
	}
	return strings.Join(names, " ")
}

func refused(t *testing.T, dir string, owner Owner) {
	t.Helper()
	_, err := Acquire(dir, owner)
	if !errors.Is(err, ErrBusy) || !model.IsUsage(err) || !strings.Contains(err.Error(), fmt.Sprint("process ", os.Getpid())) {
		t.Fatalf("%+v: want a refusal that names the holder, got %v", owner, err)
	}
}

// die leaves a claim as a killed process does.
func die(c *Claim) {
	close(c.lock.released)
	_ = c.lock.file.Close()
	c.lock = nil
}

func TestOnePartyAtATime(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "out")
	first := claim(t, dir, Owner{"a", "1,2"})
	refused(t, dir, Owner{Party: "b"})
	refused(t, dir, Owner{"a", "1,2"})
	second := claim(t, dir, Owner{"a", "2"})
	first.Release()
	refused(t, dir, Owner{Party: "b"})
	second.Release()
	claim(t, dir, Owner{Party: "b"})
}

func TestAnUnusedClaimLeavesNothing(t *testing.T) {
	root := t.TempDir()
	c := claim(t, filepath.Join(root, "new", "out"), Owner{Party: "a"})
	take(t, c, "1")
	c.Release()
	if left := listing(root); left != "" {
		t.Errorf("left %s", left)
	}
}

func TestOfManyAtOnceExactlyOneWins(t *testing.T) {
	dir := t.TempDir()
	var winners atomic.Int32
	var all sync.WaitGroup
	for i := range 4 {
		all.Go(func() {
			if c, err := Acquire(dir, Owner{Party: fmt.Sprint(i)}); err == nil {
				t.Cleanup(c.Release)
				winners.Add(1)
			}
		})
	}
	all.Wait()
	if winners.Load() != 1 {
		t.Errorf("%d winners", winners.Load())
	}
}

func TestAReplacedOwnerChangesNothing(t *testing.T) {
	dir := t.TempDir()
	stale := take(t, claim(t, dir, Owner{Party: "a"}), "1")
	put(t, stale, "rows", "old")
	draft, err := stale.Draft("rows", Bytes([]byte("stale")))
	if err != nil {
		t.Fatal(err)
	}
	put(t, take(t, claim(t, dir, Owner{Party: "a"}), "2"), "rows", "new")

	_, appending := stale.Append("rows")
	_, settingAside := stale.SetAside("rows")
	for i, err := range []error{draft.Install(), stale.Put("sub/rows", Bytes(nil)), stale.Remove("rows"), appending, settingAside} {
		if !errors.Is(err, ErrLost) {
			t.Errorf("change %d: %v", i, err)
		}
	}
	if got := listing(dir); got != Private+"= rows=new" {
		t.Errorf("the folder holds %s", got)
	}
}

func TestAMoveIsNamedWheneverItComes(t *testing.T) {
	defer func() { syncInstalled = syncDir }()
	for _, name := range []string{"rows", "sub/rows"} {
		dir := filepath.Join(t.TempDir(), "out")
		c := claim(t, dir, Owner{Party: "a"})
		s := take(t, c, "1")
		syncInstalled = func(parent string) error {
			if err := os.Rename(dir, dir+"-moved"); err != nil {
				t.Skipf("this system cannot move a folder that is in use: %v", err)
			}
			return syncDir(parent)
		}
		if err := s.Put(name, Bytes(nil)); !errors.Is(err, ErrLost) {
			t.Errorf("a move while %s came into place: %v", name, err)
		}
		if _, err := c.Take("2", nil); !errors.Is(err, ErrLost) {
			t.Errorf("a move before an epoch: %v", err)
		}
	}
}

func TestAnOwnerThatWakesBeforeTakingDisplacesNobody(t *testing.T) {
	dir := t.TempDir()
	late := claim(t, dir, Owner{Party: "a"})
	current := take(t, claim(t, dir, Owner{Party: "a"}), "3")
	over := errors.New("the epoch is over")
	if _, err := late.Take("2", func() error { return over }); !errors.Is(err, over) {
		t.Fatal(err)
	}
	put(t, current, "rows", "new")
}

func TestPeersOfAnEpochShareTheFolder(t *testing.T) {
	dir := t.TempDir()
	first := take(t, claim(t, dir, Owner{Party: "a"}), "1")
	second := take(t, claim(t, dir, Owner{Party: "a"}), "1")
	put(t, first, "sub/0", "x")
	put(t, second, "sub/1", "y")
	if got := listing(filepath.Join(dir, "sub")); got != "0=x 1=y" {
		t.Error(got)
	}
}

func TestTheDeadHoldNothingAndAreTidiedAway(t *testing.T) {
	dir := t.TempDir()
	dead := claim(t, dir, Owner{Party: "a"})
	if _, err := take(t, dead, "1").Draft("rows", Bytes([]byte("half"))); err != nil {
		t.Fatal(err)
	}
	die(dead)
	next, peer := claim(t, dir, Owner{Party: "b"}), claim(t, dir, Owner{Party: "b"})
	next.Tidy()
	next.Release()
	refused(t, dir, Owner{Party: "c"})
	peer.Release()
	if left := listing(dir); left != "" {
		t.Errorf("left %s", left)
	}
}

func TestAFailedWriteKeepsTheOldFileAndNamesIt(t *testing.T) {
	dir := t.TempDir()
	s := take(t, claim(t, dir, Owner{Party: "a"}), "1")
	put(t, s, "rows.csv", "old")
	err := s.Put("rows.csv", func(w io.Writer) error { return w.(io.Closer).Close() })
	if err == nil || !strings.Contains(err.Error(), filepath.Join(dir, "rows.csv")) {
		t.Errorf("got %v", err)
	}
	for _, text := range []string{"newer", "newest"} {
		if _, err := s.SetAside("rows.csv"); err != nil {
			t.Fatal(err)
		}
		put(t, s, "rows.csv", text)
	}
	if got := listing(dir); got != Private+"= rows.csv=newest rows.kept-1.csv=old rows.kept-2.csv=newer" {
		t.Error(got)
	}
}

func TestWithoutLocksAClaimLastsUntilItFallsSilent(t *testing.T) {
	working := tryLock
	defer func() { tryLock = working }()
	tryLock = func(file *flock.Flock, shared bool) (bool, error) {
		if _, err := working(file, shared); err != nil {
			return false, err
		}
		return false, errors.Join(errors.ErrUnsupported, file.Close())
	}
	dir := t.TempDir()
	paused := claim(t, dir, Owner{Party: "a"})
	stale := take(t, paused, "1")
	refused(t, dir, Owner{Party: "b"})
	if err := os.Chtimes(paused.lock.file.Path(), time.Time{}, time.Now().Add(-2*silence)); err != nil {
		t.Fatal(err)
	}
	take(t, claim(t, dir, Owner{Party: "b"}), "1")
	if err := stale.Put("rows", Bytes(nil)); !errors.Is(err, ErrLost) {
		t.Errorf("got %v", err)
	}
}

func TestTheLockOfADeadHostHasARemedy(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, Private), 0o777); err != nil {
		t.Fatal(err)
	}
	stale, err := TryLock(filepath.Join(dir, Private, holder{Owner{Party: "a"}, "crashed", "7", "id"}.lockName()))
	if err != nil {
		t.Fatal(err)
	}
	defer stale.Release()
	_, err = Acquire(dir, Owner{Party: "b"})
	_, path, _ := strings.Cut(fmt.Sprint(err), "has kept its lock, delete ")
	if os.Remove(path) != nil {
		t.Fatalf("no file to delete is named in: %v", err)
	}
	claim, err := Acquire(dir, Owner{Party: "b"})
	if err != nil {
		t.Fatal(err)
	}
	defer claim.Release()
	if _, err := Acquire(dir, Owner{Party: "c"}); err == nil || strings.Contains(err.Error(), "delete") {
		t.Errorf("the lock of a live run on this host gives %v", err)
	}
}
