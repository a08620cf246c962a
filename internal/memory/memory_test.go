package memory

import "testing"

var (
	host   = bound{bytes: 120, fields: []string{"RssAnon"}, margin: 5, shared: true}
	ulimit = bound{bytes: 50, fields: []string{"VmSize"}}
)

func TestProcessesShareTheHostButNotAUlimit(t *testing.T) {
	for processes, want := range map[int]float64{0: 50, 1: 50, 2: 50, 4: 30} {
		if got := share([]bound{host, ulimit}, processes); got != want {
			t.Errorf("each of %d may have %g, want %g", processes, got, want)
		}
	}
}

func TestChildrenCountAgainstTheHostButNotAUlimit(t *testing.T) {
	child := map[string]float64{"RssAnon": 40, "VmSize": 45}
	used := usage{own: map[string]float64{"RssAnon": 10, "VmSize": 20}, children: []map[string]float64{child, child}}
	if ofHost, ofUlimit := host.left(used), ulimit.left(used); ofHost != 25 || ofUlimit != 30 {
		t.Errorf("%g is left of the host, and %g of the ulimit", ofHost, ofUlimit)
	}
}
