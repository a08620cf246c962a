package view_test

import (
	"fmt"
	"slices"
	"testing"
)

func TestEveryColourHasItsKey(t *testing.T) {
	keys := func(line string) (shown string, hasMixture bool) {
		c := start(t, line+" --view 0 --paused --picture-size 100 --workers 1 --until 3")
		c.order("step")
		c.order("step")
		world := c.watch()("paused", 2).Page.World
		c.interrupt()
		c.end(130)
		for _, key := range world.Legend {
			shown += key.Name + "; "
		}
		return shown + fmt.Sprint(world.Scales), slices.ContainsFunc(world.Legend, func(k legendKey) bool { return k.Colour == 0x93a1b5 && k.Count > 0 })
	}
	want := map[string]string{
		"ising":                   "site; [{up 0 0} {down 0 0}]",
		"wealth":                  "trader; [{coins 0 4}]",
		"tissue":                  "cell; [{volume 1 2}]",
		"ctf":                     "flag blue; flag red; attacker blue; attacker red; attacker waiting; referee; []",
		"stripes":                 "mood=2; mood=calm; mood=cross; [{paint=0 0 0} {paint=1 0 0}]",
		"stripes --set stripes=9": "mood=2; mood=calm; mood=cross; [{paint 0 8}]",
	}
	// The others that style their agents need only have no group of mixed colours.
	for _, name := range []string{"city", "microbes", "sugarscape", "wolfsheep"} {
		want[name] = ""
	}
	for line, legend := range want {
		if got, hasMixture := keys(line); hasMixture || legend != "" && got != legend {
			t.Errorf("%s has the keys %q, want %q", line, got, legend)
		}
	}
}
