package cluster

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/folder"
)

// draftRecords copies the outputs as a checkpoint marks them into the stage. No file
// is cut in place: an earlier writer may only be paused, and have it open.
func (e *epoch) draftRecords(m, newest *checkpoint.Manifest) (*choice, error) {
	c := &choice{manifest: m, drafts: map[string]*folder.Draft{}, latest: newest.Records}
	if e.out == nil {
		return c, nil
	}
	for _, want := range m.Records.Files {
		draft, inPlace, err := e.draftRecord(want)
		if err != nil {
			return nil, err
		}
		if draft == nil {
			c.faults = append(c.faults, e.whyLost(want))
			continue
		}
		c.drafts[want.Name] = draft
		if inPlace && m == newest {
			c.intact = append(c.intact, want.Name)
		}
	}
	return c, nil
}

// draftRecord takes the first true copy of an output, and returns nil if there is none.
// InPlace says that it was the output itself.
func (e *epoch) draftRecord(want checkpoint.Prefix) (draft *folder.Draft, inPlace bool, err error) {
	dirs := []string{e.Out}
	if e.FormerOut != "" && e.FormerOut != e.Out {
		dirs = append(dirs, e.FormerOut)
	}
	var sources []source
	for _, dir := range append(dirs, e.Store.Mirror()) {
		sources = append(sources, local(dir, want))
	}
	for _, rank := range e.elsewhere() {
		sources = append(sources, e.remote(rank, mirrorPlace, want.Name, 0, want.Bytes), e.remote(rank, outPlace, want.Name, 0, want.Bytes))
	}
	for _, dir := range dirs {
		sources = append(sources, resaved(dir, want))
	}
	for i, s := range sources {
		if draft, err := e.out.Draft(want.Name, verified(s, checkpoint.Prefix{Name: want.Name}, want)); !isSourceFault(err) {
			return draft, i == 0, err
		}
	}
	return nil, false, e.netErr()
}

// whyLost says what is wrong with an output where the user would look for it.
func (e *epoch) whyLost(want checkpoint.Prefix) string {
	dir := e.Out
	if _, err := os.Stat(filepath.Join(dir, want.Name)); err != nil {
		dir = cmp.Or(e.FormerOut, dir)
	}
	if err := want.Check(dir); err != nil {
		return err.Error()
	}
	return filepath.Join(dir, want.Name) + " was changed while it was being read"
}

func (c *choice) discard() {
	for _, draft := range c.drafts {
		draft.Discard()
	}
}

// installRecords puts the drafts in place. A file that somebody has changed is kept
// under another name, unless the outputs are to be overwritten.
func (e *epoch) installRecords(c *choice) error {
	for _, mark := range c.latest.Files {
		if e.out == nil || e.Overwrite || !e.wasChanged(mark, c) {
			continue
		}
		kept, err := e.out.SetAside(mark.Name)
		if err != nil {
			return err
		}
		e.warn("%s is not as the run wrote it, and is kept as %s", filepath.Join(e.Out, mark.Name), kept)
	}
	for _, draft := range c.drafts {
		if err := draft.Install(); err != nil {
			return err
		}
	}
	return nil
}

// wasChanged reports whether an output exists, and holds what the run did not write.
func (e *epoch) wasChanged(mark checkpoint.Prefix, c *choice) bool {
	info, err := os.Stat(filepath.Join(e.Out, mark.Name))
	draft := c.drafts[mark.Name]
	switch {
	case err != nil || slices.Contains(c.intact, mark.Name):
		return false
	case info.Size() >= mark.Bytes:
		return mark.Check(e.Out) != nil
	case draft == nil:
		return true
	}
	// It is short, as on a host that wrote an earlier epoch. It may still be a true start.
	shared := min(info.Size(), c.manifest.Records.Of(mark.Name).Bytes)
	drafted, err := checkpoint.Prefix{Name: filepath.Base(draft.Path())}.Extend(filepath.Dir(draft.Path()), shared)
	drafted.Name = mark.Name
	return err != nil || drafted.Check(e.Out) != nil
}
