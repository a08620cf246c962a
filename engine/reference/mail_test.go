package reference

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

func TestCollectingLooksOnlyAtTheFirstMailOfAnUnwantedPort(t *testing.T) {
	spec := &model.Spec{Ports: []*model.Port{{Polled: true}, {Polled: true}, {Polled: true}}}
	k := &Kernel{spec: spec, mail: map[vt.ID][]queue{}}
	for _, at := range rand.New(rand.NewPCG(1, 2)).Perm(3000) {
		k.post(1, model.Mail{At: vt.Instant(at), Port: uint8(at % 3)})
	}
	looks := 0
	var stamps []vt.Instant
	for _, m := range k.collect(1, 7, func(port uint8) bool { looks++; return port != 0 }) {
		stamps = append(stamps, m.At)
	}
	if want := []vt.Instant{1, 2, 4, 5, 7}; !slices.Equal(stamps, want) || looks > len(want)+len(spec.Ports) {
		t.Errorf("collected %v in %d looks, want %v", stamps, looks, want)
	}
	if rest := k.collect(1, vt.Never, func(uint8) bool { return true }); len(rest) != 2995 || len(k.mail) > 0 {
		t.Errorf("%d mails were left, and then %d boxes", len(rest), len(k.mail))
	}
}
