package checkpoint

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/warptree/warptree/internal/folder"
)

func claimedStore(t *testing.T) Store {
	t.Helper()
	s := Store{Dir: t.TempDir()}
	claim, err := folder.Acquire(s.Dir, folder.Owner{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(claim.Release)
	if s.Stage, err = claim.Take("1", nil); err != nil {
		t.Fatal(err)
	}
	return s
}

func commitNumbers(t *testing.T, s Store, first, last int) {
	t.Helper()
	for number := first; number <= last; number++ {
		if err := s.Commit(&Manifest{Name: newName(number)}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAnUnfinishedCheckpointIsNotListedAndIsRemovedLater(t *testing.T) {
	s := claimedStore(t)
	if _, err := s.writeShard(newName(1), 0, snapshot{[]byte("shard")}); err != nil {
		t.Fatal(err)
	}
	if l, err := s.List(); err != nil || l.Highest != 1 || len(l.Manifests)+len(l.Damaged) > 0 {
		t.Fatalf("%+v, %v", l, err)
	}
	commitNumbers(t, s, 2, 2)
	if names, _ := s.folders(); len(names) != 1 || Number(names[0]) != 2 {
		t.Errorf("left %v", names)
	}
}

func TestAReaderThatALiveRunOvertakesStillFindsCheckpoints(t *testing.T) {
	s := claimedStore(t)
	commitNumbers(t, s, 1, Kept)
	seen, err := s.folders()
	if err != nil {
		t.Fatal(err)
	}
	commitNumbers(t, s, Kept+1, 2*Kept)
	if l, _ := s.readAll(seen); len(l.Manifests) > 0 {
		t.Fatal("the run did not overtake the reader")
	}
	if l, err := s.listFrom(seen); err != nil || len(l.Manifests) != Kept || l.Highest != 2*Kept {
		t.Errorf("%+v, %v", l, err)
	}
}

func TestACheckpointMayVanishUnderItsWriterOnlyIfALaterOneStands(t *testing.T) {
	s := claimedStore(t)
	late := &Manifest{Name: newName(1)}
	// A link to nothing is like a folder that goes at the moment when it has been made.
	if err := os.Symlink("nothing", filepath.Join(s.Dir, late.Name)); err != nil {
		t.Skipf("needs symbolic links: %v", err)
	}
	if err := s.Commit(late); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("with no later checkpoint: %v", err)
	}
	commitNumbers(t, s, 2, 2)
	if err := s.Commit(late); err != nil {
		t.Errorf("with a later checkpoint: %v", err)
	}
}
