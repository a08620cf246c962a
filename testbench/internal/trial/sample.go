package trial

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Sample is what a run had done by some step.
type Sample struct {
	// Digest is empty before the run's end, and where the mode promises none.
	Digest string
	// Values has those of Columns that were measured, the model's metrics, and what
	// calibration needs.
	Values map[string]float64
	// waits is behind the percentiles, in a sample that has come straight from a run.
	waits *run.Histogram
}

// Get is a value, or NaN if it was not measured.
func (s Sample) Get(name string) float64 {
	if value, ok := s.Values[name]; ok {
		return value
	}
	return math.NaN()
}

// Since is what a run did after an earlier sample.
func (s Sample) Since(before Sample) Sample {
	values := maps.Clone(s.Values)
	for name := range values {
		if !slices.Contains(levels, name) {
			values[name] -= before.Values[name]
		}
	}
	since := Sample{Digest: s.Digest, Values: values}
	if s.waits != nil && before.waits != nil {
		since.setWaits(waitsSince(s.waits, before.waits))
	}
	return since
}

// FewestWaits is how many must have been timed after a warm-up for them to have percentiles.
const FewestWaits = 100

// waitsSince takes earlier waits from later ones, and leaves none if too few remain. The earlier may
// be another run's, and so lie in other buckets. What then remains of them must not pass for later waits.
func waitsSince(now, before *run.Histogram) *run.Histogram {
	var since run.Histogram
	var remaining, unmatched uint64
	for bucket := range since {
		matched := min(now[bucket], before[bucket])
		since[bucket] = now[bucket] - matched
		remaining += since[bucket]
		unmatched += before[bucket] - matched
	}
	if remaining < FewestWaits || unmatched > remaining/4 {
		return new(run.Histogram)
	}
	return &since
}

func (s Sample) setWaits(waits *run.Histogram) {
	for name, share := range map[string]float64{"wait_p50_us": 0.5, "wait_p90_us": 0.9, "wait_p99_us": 0.99} {
		delete(s.Values, name)
		if wait := waits.Quantile(share); wait > 0 {
			s.Values[name] = float64(wait) / float64(time.Microsecond)
		}
	}
}

// levels are the values that do not add up over time.
var levels = []string{
	"threads", "procs", "alps", "clps", "wait_p50_us", "wait_p90_us", "wait_p99_us",
	"history_peak_bytes", "mail_peak_bytes", "shared_peak_bytes", "imbalance",
}

func sample(r *run.Result) Sample {
	stats, queries := &r.Stats, &r.Ledger.Queries
	v := map[string]float64{
		"step": r.Time.Steps(), "seconds": stats.Running.Seconds(), "fence_seconds": stats.Fenced.Seconds(), "shared_seconds": stats.Shared.Seconds(),
		"threads": float64(max(len(stats.Work), 1)), "procs": float64(max(len(r.Config.Hosts), 1)),
		"alps": float64(r.Config.ALPs), "clps": float64(r.Config.CLPs), "activations": float64(r.Ledger.Activations),
		"undone_steps": vt.Time(stats.Count[run.UndoneTicks]).Steps(), "history_peak_bytes": float64(stats.HistoryPeak),
		"mail_peak_bytes": float64(stats.MailPeak), "shared_peak_bytes": float64(stats.SharedPeak),
	}
	for name, query := range map[string]model.Query{
		"reads": model.Reads, "writes": model.Writes, "inserts": model.Inserts, "ranges": model.Ranges, "sends": model.Sends, "polls": model.Polls,
	} {
		v[name] = float64(queries[query])
	}
	for name, counter := range map[string]run.Counter{
		"rollbacks": run.Rollbacks, "undone": run.Undone, "incoherent": run.Incoherent, "messages": run.Messages,
		"hops": run.Hops, "crossings": run.Crossings, "migrations": run.Migrations, "misses": run.RemoteReads, "fences": run.Fences,
		"rounds": run.Rounds, "batches": run.Batches, "begun": run.Begun, "speculated": run.Speculated, "handled": run.Handled,
		"handled_in_bulk": run.HandledInBulk, "crossing_bytes": run.CrossingBytes, "ghosts": run.Ghosts, "clp_rollbacks": run.CLPRollbacks,
	} {
		v[name] = float64(stats.Count[counter])
	}
	s := Sample{Values: v, waits: &stats.Waits}
	s.setWaits(s.waits)
	s.addTimes(stats)
	s.weigh(stats.Work)
	if r.Reproducible {
		s.Digest = r.Digest
	}
	return s
}

// addTimes says what the workers did with their time.
func (s Sample) addTimes(stats *run.Stats) {
	s.Values["per_founder"] = stats.PerFounder.Seconds()
	for worker, busy := range stats.Busy {
		s.Values["busy"] += busy.Seconds()
		if worker > 0 {
			s.Values["others_busy"] += busy.Seconds()
			s.Values["others_work"] += float64(stats.Work[worker])
		}
	}
	if stats.Spent[run.OnRounds] > 0 {
		for use, name := range Uses {
			s.Values[name] = stats.Spent[use].Seconds()
		}
	}
}

// addRehearsal says what the real clock has shown so far, if a modelled run is one.
func (s Sample) addRehearsal(m *machine.Machine) {
	if m != nil && m.Rehearsal != nil {
		r := m.Rehearsal
		s.Values["serial_seconds"], s.Values["priced_seconds"] = r.Serial.Seconds(), r.Priced.Seconds()
		s.Values["shared_activations"] = float64(r.Shared)
	}
}

// weigh sets the imbalance: the work of the busiest worker over the mean.
func (s Sample) weigh(work []uint64) {
	var total uint64
	for _, n := range work {
		total += n
	}
	delete(s.Values, "imbalance")
	if total > 0 {
		s.Values["imbalance"] = float64(slices.Max(work)) * float64(len(work)) / float64(total)
	}
}
