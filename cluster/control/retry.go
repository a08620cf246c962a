package control

import (
	"fmt"
	"time"
)

// retries follows something that is tried until it works. A failure is normal during
// an election, and one that outlasts two time-outs is shown, once.
type retries struct {
	node *Node
	aim  string
	// failingSince is zero unless the latest attempt failed.
	failingSince time.Time
}

func (n *Node) retrying(aim string) *retries { return &retries{node: n, aim: aim} }

// record takes the outcome of an attempt.
func (r *retries) record(err error) {
	switch n := r.node; {
	case err == nil:
		r.failingSince = time.Time{}
	case r.failingSince.IsZero():
		r.failingSince = time.Now()
	case time.Since(r.failingSince) > 2*n.Timeout && n.alive.Err() == nil:
		warning := fmt.Sprintf("%s cannot %s, and goes on trying: %v", n.Self.Name, r.aim, err)
		if _, given := n.complaints.LoadOrStore(warning, true); !given {
			n.Warn(warning)
		}
	}
}
