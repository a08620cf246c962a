package cluster

import (
	"fmt"
	"strconv"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
)

// claims is a process's hold on the folders of its run. Either may be nil.
type claims struct {
	store, out *folder.Claim
	// inspected says that Task.Inspect has passed the outputs.
	inspected bool
}

// claim keeps every other party out of the task's folders.
func (t *Task) claim(party string) (c *claims, err error) {
	c = new(claims)
	if t.Store.Dir != "" {
		c.store, err = folder.Acquire(t.Store.Dir, folder.Owner{Party: party})
	}
	if t.Out != "" && err == nil {
		c.out, err = folder.Acquire(t.Out, folder.Owner{Party: party})
	}
	if err != nil {
		c.release(false)
		return nil, err
	}
	return c, nil
}

// release lets the folders go. Over says that the run has ended for every process.
func (c *claims) release(over bool) {
	for _, claim := range []*folder.Claim{c.out, c.store} {
		if claim == nil {
			continue
		}
		if over {
			claim.Tidy()
		}
		claim.Release()
	}
}

// inspect refuses outputs that are not the run's own.
func (t *Task) inspect(c *claims, past Past) error {
	if c.inspected || c.out == nil || t.Overwrite || t.Inspect == nil {
		return nil
	}
	err := t.Inspect(past)
	c.inspected = err == nil
	return err
}

// take shuts the processes of earlier epochs out of the folders that this one writes to.
func (e *epoch) take(confirm func() error) (err error) {
	name := strconv.Itoa(e.state.Epoch)
	if e.claims.store != nil {
		e.store.Stage, err = e.claims.store.Take(name, confirm)
	}
	if e.claims.out != nil && e.rank == 0 && err == nil {
		e.out, err = e.claims.out.Take(name, confirm)
	}
	e.keeper.Store = e.store
	return err
}

// checkStages returns folder.ErrLost if the epoch has lost either of its folders.
func (e *epoch) checkStages() error {
	for _, stage := range []*folder.Stage{e.store.Stage, e.out} {
		if stage == nil {
			continue
		}
		if err := stage.Check(); err != nil {
			return err
		}
	}
	return nil
}

// replaces reports whether the checkpoints of another run are to go.
func (t *Task) replaces() bool { return t.Overwrite && !t.Resume }

// holds names the run whose checkpoints in the store must be kept, if any.
func (t *Task) holds() (string, error) {
	if t.Store.Dir == "" || t.replaces() {
		return "", nil
	}
	switch l, err := t.Store.List(); {
	case err != nil:
		return "", model.Usage(err)
	case len(l.Manifests) > 0:
		return l.Manifests[0].Run, nil
	case len(l.Damaged) > 0 && !t.Resume:
		return "", t.occupied()
	}
	return "", nil
}

// vacant is holds for a run on this host, which refuses checkpoints that it is not to go on from.
func (t *Task) vacant() (holds string, err error) {
	holds, err = t.holds()
	if err == nil && holds != "" && !t.Resume {
		return "", t.occupied()
	}
	return holds, err
}

func (t *Task) occupied() error {
	return model.Usage(fmt.Errorf("%s holds a run's checkpoints already: resume that run, or choose another folder; --overwrite would delete them", t.Store.Dir))
}

// pastOf is what some checkpoints say of their run.
func pastOf(manifests []*checkpoint.Manifest) (past Past) {
	for _, m := range manifests {
		past.Began = true
		past.Reached = max(past.Reached, m.Header.Time)
	}
	return past
}
