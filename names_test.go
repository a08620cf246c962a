package warptree_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

func TestLogsAndErrorsNameAnAgentWithItsID(t *testing.T) {
	var log strings.Builder
	_, err := warptree.Run(t.Context(), warptree.Define("test", "", func(b *builder) {
		warptree.NewKind[none](b, "stone").Create(5, nil)
		children := warptree.NewKind[none](b, "child")
		children.Step(func(a *agent, _ *none) {
			if a.Now() == step {
				a.Fail("cries")
			}
			a.After(step)
		})
		actors(b, 1, 1, func(a *agent, _ int) { say(a, "%d", children.Spawn(a, none{})) })
	}), warptree.Options{Log: &log})
	child, named := strings.CutPrefix(strings.TrimSpace(log.String()), "0 actor 0 (id 6): ")
	if want := fmt.Sprintf("agent child (id %s) at time 1: cries", child); !named || err == nil || err.Error() != want {
		t.Errorf("the log is %q and the error %v; want %q", log.String(), err, want)
	}
}
