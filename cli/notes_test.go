package cli_test

import (
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

func TestANoteIsSaidOnce(t *testing.T) {
	noting := warptree.Define("noting", "Has something to say.", func(b *warptree.Builder) {
		b.Note("take note")
		warptree.NewKind[int](b, "idler").Create(2, nil)
	})
	enter(t, "s.toml", "model = 'noting'\nsweep.replicates = 3")
	for _, line := range []string{"run noting --json", "run noting --checkpoint kept", "verify noting", "sweep s.toml"} {
		o := invoke(t, line, noting).expect(t, 0)
		if strings.Count(o.stderr, "warptree: take note\n") != 1 || strings.Contains(o.stdout, "take note") {
			t.Errorf("%s printed %q, and %q on standard error", line, o.stdout, o.stderr)
		}
	}
}
