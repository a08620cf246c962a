package testbench

import (
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/policy"
)

func TestEveryStudyOfASubjectRunsOnlyThat(t *testing.T) {
	program := &Program{Name: "mine", Models: models.All(), Policies: []policy.Policy{{Name: "own"}}}
	o := &options{settings: settings{Scale: 0.5, Cores: 2, Repeats: 1}}
	o.typed = subjectFlags{model: "wolfsheep", policy: "own", size: "sheep", params: []string{"sheep=100", "wolves=7"}}
	var err error
	if o.Subject, err = o.subjectOf(program); err != nil {
		t.Fatal(err)
	}
	chosen, _ := o.choose([]string{"all"})
	if len(chosen) != 6 {
		t.Fatalf("%d studies", len(chosen))
	}
	for _, s := range chosen {
		r := newRecord(s, "", manifest{Version: formatVersion, Settings: o.settings})
		p, underPolicy := r.plan(), 0
		for _, pt := range p.points {
			tr := &pt.trial
			if isWeak := strings.HasSuffix(pt.sweep, "weak"); tr.Model != "wolfsheep" || tr.Params["wolves"] != "7" || tr.Params["sheep"] != "50" && !isWeak {
				t.Errorf("%s, %s: %v", s.name, pt.place, tr.Args())
			}
			if !slices.ContainsFunc(p.figures, func(f figure) bool { return f.sweep == pt.sweep }) {
				t.Errorf("%s: nothing shows %s", s.name, pt.place)
			}
			if slices.Contains(tr.Args(), "own") {
				underPolicy++
			}
		}
		const flags = " --model wolfsheep --set sheep=100 --set wolves=7 --size sheep --policy own"
		if underPolicy == 0 || !strings.HasPrefix(r.command(), "mine bench "+s.name+flags) || strings.Contains(strings.Join(p.method, ""), "%!") {
			t.Errorf("%s: %d points under the policy, from %s: %v", s.name, underPolicy, r.command(), p.method)
		}
	}
}

func TestPickedPointsAreMeasuredWithTheirBaseline(t *testing.T) {
	dir := t.TempDir()
	args := []string{"scaling", "--model", "wealth", "--set", "traders=50", "--points", "threads:3", "--quick", "--repeats", "1", "--out", dir}
	expect(t, 0, "Strong scaling: wealth", args...)
	r, err := readRecord(&scalingStudy, dir)
	if err != nil || len(r.table.rows) != 2 {
		t.Fatalf("%+v: %v", r, err)
	}
	if one, three := r.table.rows[0], r.table.rows[1]; one.Get("threads") != 1 || three.Get("threads") != 3 || three.Get("coins") != 50 || three.Get("step") != 10 {
		t.Errorf("%+v", r.table.rows)
	}
	expect(t, 0, "keeping 2 runs", args...)
	expect(t, 2, "other settings (warptree bench scaling --model wealth --set traders=50 --points threads:3", "scaling", "--quick", "--out", dir)
	expect(t, 0, "conservative", "sync", "--list", "--points", "auction")
}

func TestABadSubjectIsRefusedBeforeAnyRun(t *testing.T) {
	for line, cause := range map[string]string{
		"scaling --model welth":                  `unknown model "welth"`,
		"scaling --set traders=5":                "give --model",
		"scaling --model wealth --set traders":   "NAME=VALUE",
		"scaling --model wealth --set sheep=1":   "it has traders",
		"scaling --model wealth --size purse":    "it has traders, coins",
		"scaling --model wealth --scale 2":       "needs --size",
		"scaling --model wealth --policy clever": `unknown policy "clever"`,
		"scaling --points thread":                "picks no point",
		"mailbox --model wealth":                 "choose from partition, sync",
	} {
		expect(t, 2, cause, append(strings.Fields(line), "--out", t.TempDir())...)
	}
}
