package view

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

func TestSharesMergeAsPointsOrDensity(t *testing.T) {
	spec := &model.Spec{
		Kinds: []*model.Kind{{Count: 1}},
		Vars:  []*model.Var{{Class: model.Cells, Stride: model.OccupantHeader, Plane: &model.Plane{Width: 200, Height: 10, Columns: 200, Rows: 10}}},
	}
	le := binary.LittleEndian
	entry := le.AppendUint64(le.AppendUint64(make([]byte, 8), math.Float64bits(199)), math.Float64bits(2))
	for _, shares := range [][]int{{3, 0, 4}, {maxPoints}, {maxPoints, 1}, {5, 10 * maxPoints, 5}} {
		var replies [][]byte
		total := 0
		for _, n := range shares {
			reply, err := sketchShare(spec, func(v world.Visitor) error {
				for range n {
					v.Agent(&world.Agent{Kind: spec.Kinds[0]})
					v.Item(vt.NewKey(0, 0), entry)
				}
				return nil
			})
			if err != nil || len(reply) > 8*maxPoints {
				t.Fatalf("%d agents take %d bytes: %v", n, len(reply), err)
			}
			replies, total = append(replies, reply), total+n
		}
		s, err := mergeSketches(spec, replies)
		if err != nil {
			t.Fatal(err)
		}
		drawn := len(s.Points[0]) / 2
		if s.Dense {
			drawn += int(s.Bins[0][2*100+99])
		}
		if s.Dense != (total > maxPoints) || drawn != total || s.Counts[0] != uint64(total) {
			t.Errorf("shares of %v: dense %t, %d drawn, %d counted", shares, s.Dense, drawn, s.Counts[0])
		}
	}
}

func TestHistoryStaysBoundedAndEven(t *testing.T) {
	var h history
	for i := range 50 * maxSamples {
		h.add(sample{Time: float64(i)})
		if len(h.kept) > maxSamples || h.kept[0].Time != 0 || h.kept[len(h.kept)-1].Time != float64(i) {
			t.Fatalf("after %d: %d samples, from %v to %v", i, len(h.kept), h.kept[0], h.kept[len(h.kept)-1])
		}
	}
	for i, s := range h.kept[:len(h.kept)-1] {
		if s.Time != float64(i)*h.kept[1].Time {
			t.Fatalf("sample %d is at %v, and sample 1 at %v", i, s.Time, h.kept[1].Time)
		}
	}
}

func TestAddressDefaultsToLoopback(t *testing.T) {
	for text, want := range map[string]string{
		"8080": "127.0.0.1:8080", ":0": "127.0.0.1:0", "[::1]:80": "[::1]:80", "0.0.0.0:80": "0.0.0.0:80",
		"": "", "localhost": "", "65536": "", "-1": "", "http://localhost:80": "",
	} {
		if got, err := Address(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v; want %q", text, got, err, want)
		}
	}
}
