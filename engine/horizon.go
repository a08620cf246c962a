package engine

import (
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// horizon is the time up to which the world is known. One that has fallen idle stays as it is
// until the end that was set for it.
func (f *Fence) horizon() vt.Time {
	if until := f.d.Config.Until; f.Stop == run.StopIdle && until < vt.MaxTime {
		return until
	}
	return f.clock()
}
