package cli

import (
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// viewSettings is what viewOptions set.
type viewSettings struct{}

var viewOptions []option

// watch adds the live view to a job, on every rank, as each epoch begins. Stop is
// called as the epoch ends, with no result if it failed.
func (s *session) watch(_ *experiment, _ *engine.Job, _ cluster.Start) (stop func(*run.Result), err error) {
	return func(*run.Result) {}, nil
}
