package cli

import (
	"strconv"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
)

// hoard keeps a kilobyte for each of its things, and nothing for its other number.
var hoard = warptree.Define("hoard", "", func(b *warptree.Builder) {
	things := make([]byte, b.Int("things", 1, 1, 1<<40, "")<<10)
	warptree.NewKind[int](b, "agent").Create(b.Int("agents", 1, 1, 1<<30, ""), nil)
	b.Int("other", 1, 1, 1<<40, "")
	b.Metric("bytes", "", warptree.Combine(func([]float64) float64 { return float64(len(things)) }))
})

func TestABuildThatCannotFitIsForeseen(t *testing.T) {
	const limit = 8 << 30
	check := func(name, value string) error {
		x := newExperiment()
		x.params[name] = value
		return checkBuild((*model.Definition)(hoard), x, limit)
	}
	if err := check("things", "100000000"); !model.IsUsage(err) || !strings.Contains(err.Error(), "things=100000000, and this process may have 8.0 GiB") {
		t.Errorf("95 GiB gave %v", err)
	}
	if err := check("things", "6000000"); err != nil {
		t.Errorf("5.7 GiB gave %v", err)
	}
	if err := check("agents", "100000000"); !model.IsUsage(err) {
		t.Errorf("12 GiB of agents gave %v", err)
	}
	if err := check("other", "100000000000"); err != nil {
		t.Errorf("a large number that takes no memory gave %v", err)
	}
}

func TestABuildMustFitInEachProcess(t *testing.T) {
	if memoryLimit(1) < 4<<30 || memoryLimit(4) != memoryLimit(1)/4 {
		t.Skip("needs Linux with 4 GiB, and no ulimit")
	}
	s, x := &session{app: &App{Models: []*warptree.Model{hoard}}}, newExperiment()
	x.params["things"] = strconv.Itoa(int(memoryLimit(2)) >> 10)
	if err := s.checkFit(x); err != nil {
		t.Errorf("half of the host in one process gave %v", err)
	}
	x.cluster.procs = 4
	if err := s.checkFit(x); !model.IsUsage(err) || !strings.Contains(err.Error(), "each of 4 processes may have") {
		t.Errorf("half of the host in each of four gave %v", err)
	}
}
