package cluster

import (
	"fmt"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/model"
)

// enter is vacant for any task. A branch's first checkpoint is put in the store, so that
// its processes resume it like any other. Leave must be called with the run's error, once
// they have ended: it takes that checkpoint back if the command was refused.
func (t *Task) enter(c *claims) (holds string, leave func(error), err error) {
	if t.Trunk == nil {
		holds, err = t.vacant()
		return holds, func(error) {}, err
	}
	newcomer := *t
	newcomer.Resume = false
	if _, err := newcomer.vacant(); err != nil {
		return "", nil, err
	}
	if err := t.inspect(c, Past{}); err != nil {
		return "", nil, err
	}
	store, origin := t.Store, t.Origin
	origin.Run = checkpoint.NewID()
	if store.Stage, err = c.store.Take("graft", nil); err != nil {
		return "", nil, err
	}
	name, err := store.Graft(t.Trunk, origin)
	if err != nil {
		return "", nil, fmt.Errorf("cannot start the branch in %s: %w", store.Dir, err)
	}
	return origin.Run, func(failure error) {
		if !model.IsUsage(failure) {
			return
		}
		if stage, err := c.store.Take("refused", nil); err == nil {
			checkpoint.Store{Dir: store.Dir, Stage: stage}.Abandon(name)
		}
	}, nil
}
