package mailbox

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

func TestMergingRunsEqualsSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		mails := make([]model.Mail, random.IntN(10*deepAt))
		for i, seq := range random.Perm(len(mails)) {
			mails[i] = model.Mail{From: vt.ID(random.IntN(50)), Sent: vt.Instant(random.IntN(3)), Seq: uint32(seq)}
		}
		// The runs are of any length, from single mails to the whole.
		for run := range slices.Chunk(mails, 1<<random.IntN(11)) {
			slices.SortFunc(run, model.CompareMail)
		}
		want := slices.SortedFunc(slices.Values(mails), model.CompareMail)
		if got := sortMail(mails); !slices.Equal(got, want) {
			t.Fatalf("trial %d: %d mails are out of order", trial, len(mails))
		}
	}
}
