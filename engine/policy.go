package engine

import (
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/migrate"
	"github.com/warptree/warptree/policy"
	"github.com/warptree/warptree/tree"
)

// partition is the first layout, as the job's policy would have it.
func (l *leader) partition(usual *tree.Layout) (*tree.Layout, error) {
	if l.Policy == nil || l.Policy.Partition == nil || l.Config.Sync == run.Sequential {
		return usual, nil
	}
	return l.plugged.Partition(usual)
}

// migrationPolicy is the job's own, or the standard one.
func (l *leader) migrationPolicy(s migrate.Setting) migrate.Policy {
	if l.Policy == nil || l.Policy.Migrate == nil {
		return migrate.NewStandard(s)
	}
	return l.plugged
}

// throttleRule is nil unless the job's policy has one. If that fails, so does the worker that asked.
func (d *driver) throttleRule() func(policy.Window) float64 {
	if d.Policy == nil || d.Policy.Throttle == nil {
		return nil
	}
	return func(w policy.Window) float64 {
		width, err := d.plugged.Throttle(w)
		if err != nil {
			panic(relayed{err})
		}
		return width
	}
}
