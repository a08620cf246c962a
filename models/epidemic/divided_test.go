package epidemic

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/migrate"
	"github.com/warptree/warptree/rigs/simtest"
)

// villages is a list of edges in no order, with few between one village and another.
func villages(people, size int) string {
	random, text := rand.New(rand.NewPCG(1, 2)), new(strings.Builder)
	for range 5 * people {
		from, to := random.IntN(people), random.IntN(people)
		if random.IntN(30) > 0 {
			to = from - from%size + to%size
		}
		fmt.Fprintf(text, "p%d p%d %d\n", from, to, 1+random.IntN(3))
	}
	return text.String()
}

func TestADividedNetworkGivesTheSameEpidemicWithLessMail(t *testing.T) {
	path := save(t, villages(600, 25))
	whole := simtest.Experiment{Model: Model, Set: "infectious=0 edges=" + path, Seed: 1}
	divide := func(job *engine.Job) {
		var err error
		if job.Spec, err = (*model.Definition)(Model).CompileDivided(1, map[string]string{"infectious": "0", "edges": path}); err != nil {
			t.Fatal(err)
		}
	}
	scheduled := func(job *engine.Job) {
		job.Config.Workers, job.Config.Sync, job.Config.NoMigrate, job.Schedule = 4, run.Conservative, true, 1
	}
	want, plain, grouped := whole.Run(t, simtest.Sequential), whole.Run(t, scheduled), whole.Run(t, divide, scheduled)
	if how := simtest.Differ(want, grouped); how != "" || want.Metrics[1] < 300 {
		t.Errorf("%v are infected, and a divided network gives %s", want.Metrics[1], how)
	}
	if before, after := plain.Stats.Count[run.Messages], grouped.Stats.Count[run.Messages]; 10*after > 9*before {
		t.Errorf("the partition takes %d messages, and the order of the file %d", after, before)
	}

	migrating := func(job *engine.Job) {
		job.Config.Hosts, job.Config.MigrateEvery = []run.Host{{Workers: 1}, {Workers: 2}}, 8*vt.Step
		job.Migration = migrate.NewPacer(migrate.Setting{Spec: job.Spec, Config: job.Config}, migrate.Random(1))
	}
	got, err := simtest.RunRanks(t.Context(), []engine.Job{whole.Job(t, divide, migrating), whole.Job(t, divide, migrating)})
	if err != nil {
		t.Fatal(err)
	}
	if how := simtest.Differ(want, got); how != "" || got.Stats.Count[run.Migrations] == 0 {
		t.Errorf("with %d migrations between processes: %s", got.Stats.Count[run.Migrations], how)
	}
}
