package mail_test

import (
	"slices"
	"testing"

	"github.com/warptree/warptree/models/mail"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestAllMailboxesGiveEqualMetrics(t *testing.T) {
	for _, set := range []string{"agents=2 receivers=1", "agents=20 receivers=5"} {
		want := simtest.Experiment{Model: mail.Model, Set: set, Seed: 3, Until: 8}.Run(t, simtest.Sequential).Metrics
		for _, mailbox := range []string{"efficient", "naive", "rewriting"} {
			for i, layout := range simtest.Layouts() {
				got := simtest.Experiment{Model: mail.Model, Set: set + " mailbox=" + mailbox, Seed: 3, Until: 8}.Run(t, layout).Metrics
				if !slices.Equal(got, want) || slices.Min(got) == 0 {
					t.Errorf("%s, %s, layout %d: %v, want %v", set, mailbox, i, got, want)
				}
			}
		}
	}
}

func TestEveryRequestIsAcknowledged(t *testing.T) {
	// Two agents send 20 requests in ten steps. All but the last are polled and
	// acknowledged; the last request and the last acknowledgement are still waiting.
	got := simtest.Experiment{Model: mail.Model, Set: "agents=2 receivers=1", Seed: 1, Until: 10}.Run(t).Metrics
	if sent, received := got[0], got[1]; sent != 39 || received != 37 {
		t.Errorf("%g sent and %g received, want 39 and 37", sent, received)
	}
}
