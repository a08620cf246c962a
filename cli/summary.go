package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/warptree/warptree/cli/internal/why"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// summary is a run's result as --json prints it. Its keys are kept for good.
type summary struct {
	Model        string            `json:"model"`
	Seed         uint64            `json:"seed"`
	Sync         string            `json:"sync"`
	Stop         string            `json:"stop"`
	Time         float64           `json:"time"`
	Date         string            `json:"date,omitempty"`
	Digest       string            `json:"digest"`
	Reproducible bool              `json:"reproducible"`
	Metrics      map[string]number `json:"metrics"`
	Seconds      float64           `json:"seconds"`
	Activations  uint64            `json:"activations"`
	Queries      uint64            `json:"queries"`
	Dropped      uint64            `json:"dropped"`
	Workers      int               `json:"workers"`
	WorkersUsed  int               `json:"workers_used"`
	Procs        int               `json:"procs"`
	ALPs         int               `json:"alps"`
	CLPs         int               `json:"clps"`
	Rollbacks    uint64            `json:"rollbacks"`
	Undone       uint64            `json:"undone"`
	AntiMessages uint64            `json:"anti_messages"`
	CLPRollbacks uint64            `json:"clp_rollbacks"`
	RemoteReads  uint64            `json:"remote_reads"`
	Messages     uint64            `json:"messages"`
	Hops         uint64            `json:"hops"`
	Crossings    uint64            `json:"crossings"`
	HistoryPeak  int64             `json:"history_peak_bytes"`
	Migrations   uint64            `json:"migrations"`
	Recoveries   uint64            `json:"recoveries"`
	Incoherent   uint64            `json:"incoherent"`
	Evicted      uint64            `json:"evicted"`
	Fences       uint64            `json:"fences"`
	FenceSeconds float64           `json:"fence_seconds"`
	Warnings     []string          `json:"warnings"`
	Why          *why.Account      `json:"why,omitempty"`
}

// number is null in JSON if it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (n number) String() string {
	if x := float64(n); x == math.Trunc(x) && math.Abs(x) < 1e18 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(float64(n), 'g', 10, 64)
}

func summarise(spec *model.Spec, r *run.Result) *summary {
	c, count := &r.Config, &r.Stats.Count
	s := &summary{
		Model: spec.Name, Seed: spec.Seed, Sync: c.Sync, Stop: r.Stop, Time: r.Time.Steps(),
		Digest: r.Digest, Reproducible: r.Reproducible, Metrics: map[string]number{}, Seconds: r.Stats.Running.Seconds(),
		Activations: r.Ledger.Activations, Queries: r.Ledger.AllQueries(), Dropped: r.Ledger.Dropped,
		Workers: c.Workers, WorkersUsed: r.Stats.WorkersUsed(), Procs: max(len(c.Hosts), 1), ALPs: c.ALPs, CLPs: c.CLPs,
		Rollbacks: count[run.Rollbacks], Undone: count[run.Undone], AntiMessages: count[run.AntiMessages],
		CLPRollbacks: count[run.CLPRollbacks], RemoteReads: count[run.RemoteReads],
		Messages: count[run.Messages], Hops: count[run.Hops], Crossings: count[run.Crossings], HistoryPeak: r.Stats.HistoryPeak,
		Migrations: count[run.Migrations], Recoveries: count[run.Recoveries], Incoherent: count[run.Incoherent],
		Evicted: count[run.Evicted], Fences: count[run.Fences], FenceSeconds: r.Stats.Fenced.Seconds(),
		Warnings: append([]string{}, r.Warnings...),
	}
	if spec.Calendar != nil {
		s.Date = spec.Calendar.Show(r.Time)
	}
	for i, metric := range spec.Metrics {
		s.Metrics[metric.Name] = number(r.Metrics[i])
	}
	return s
}

var stopPhrases = map[string]string{
	run.StopUntil:       "ran until time %s",
	run.StopIdle:        "idle after time %s",
	run.StopModel:       "stopped by the model at time %s",
	run.StopInterrupted: "interrupted at time %s",
}

// print shows the summary to a person. Out is the folder of results, if any.
func (s *summary) print(w io.Writer, spec *model.Spec, out string) error {
	t := columns(w)
	end := strconv.FormatFloat(s.Time, 'f', -1, 64)
	if s.Date != "" {
		end += " (" + s.Date + ")"
	}
	fmt.Fprintf(t, "%s, seed %d: "+stopPhrases[s.Stop]+"\n\n", s.Model, s.Seed, end)
	for _, metric := range spec.Metrics {
		fmt.Fprintf(t, "  %s\t%s\t%s\n", metric.Name, s.Metrics[metric.Name], firstLine(metric.Doc))
	}
	if len(spec.Metrics) > 0 {
		fmt.Fprintln(t)
	}
	line := func(label string, parts ...string) {
		if text := joinSome(parts); text != "" {
			fmt.Fprintf(t, "%s\t%s\n", label, text)
		}
	}
	if s.Reproducible {
		line("digest", s.Digest)
	} else {
		line("digest", s.Digest+" (not reproducible)")
	}
	line("work", fmt.Sprintf("%d activations and %d queries in %.3f s", s.Activations, s.Queries, s.Seconds), some(s.Dropped, "mail dropped", "mails dropped"))
	line("layout", s.layout())
	line("reads", some(s.RemoteReads, "answered by a CLP", "answered by CLPs"))
	line("optimism", some(s.Rollbacks, "rollback", "rollbacks"), some(s.CLPRollbacks, "ordered by a CLP", "ordered by CLPs"),
		some(s.Undone, "activation undone", "activations undone"),
		some(s.Incoherent, "conflict tolerated", "conflicts tolerated"))
	line("changes", some(s.Migrations, "item migrated", "items migrated"), some(s.Recoveries, "recovery", "recoveries"),
		some(s.Evicted, "agent evicted", "agents evicted"))
	line("results", out)
	if s.Why == nil {
		return t.Flush()
	}
	fmt.Fprintln(t)
	return cmp.Or(t.Flush(), s.Why.Print(w))
}

func (s *summary) layout() string {
	if s.Sync == run.Sequential {
		return s.Sync
	}
	workers := some(s.Workers, "worker", "workers")
	if s.Procs > 1 {
		workers = fmt.Sprintf("%d processes of %s", s.Procs, workers)
	}
	if s.WorkersUsed < s.Workers*s.Procs {
		workers += fmt.Sprintf(" (%d used)", s.WorkersUsed)
	}
	return joinSome([]string{s.Sync, workers, some(s.ALPs, "ALP", "ALPs"), some(s.CLPs, "CLP", "CLPs")})
}

// some counts things, and says nothing of none.
func some[N int | uint64](n N, one, many string) string {
	switch n {
	case 0:
		return ""
	case 1:
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func joinSome(parts []string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, ", ")
}

func columns(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }
