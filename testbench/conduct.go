package testbench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/term"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/shell"
	"github.com/warptree/warptree/testbench/internal/report"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// conductor runs studies.
type conductor struct {
	*options
	// program is the file of app.
	app            *Program
	program        string
	stdout, stderr io.Writer
}

func conduct(ctx context.Context, app *Program, chosen []*study, o *options, stdout, stderr io.Writer) error {
	program, err := os.Executable()
	if err != nil {
		return fmt.Errorf("cannot find this program, to start it again: %w", err)
	}
	c := &conductor{o, app, program, stdout, stderr}
	records, err := c.open(chosen)
	if err != nil {
		return err
	}
	var troubled []string
	for _, r := range records {
		err := c.measure(ctx, r)
		if err := cmp.Or(c.publish(), err); err != nil {
			if errors.Is(err, context.Canceled) {
				fmt.Fprintf(stderr, "interrupted: %s has the finished runs, and the same command without --overwrite goes on\n", o.out)
			}
			return err
		}
		section := r.section()
		c.summarise(r, section)
		if len(section.Problems) > 0 {
			troubled = append(troubled, r.name)
		}
	}
	fmt.Fprintln(stdout, "report:", filepath.Join(o.out, "index.html"))
	if len(troubled) > 0 {
		return fmt.Errorf("runs of %s failed or disagree; the report lists them, and the same command tries the failed ones again", strings.Join(troubled, ", "))
	}
	return nil
}

// open refuses a bad folder before anything is measured.
func (c *conductor) open(chosen []*study) (records []*record, err error) {
	if cluster := c.Layout.Cluster; cluster != nil {
		if err := cluster.Check(c.program); err != nil {
			return nil, usagef("--launcher: %w", err)
		}
	}
	now, err := describe(c.program, c.settings)
	if err != nil {
		return nil, fmt.Errorf("cannot identify this program: %w", err)
	}
	if err := os.MkdirAll(c.out, 0o777); err != nil {
		return nil, usagef("--out: %w", err)
	}
	if !c.overwrite && !report.Replaceable(c.out) {
		return nil, usagef("%s has an index.html that is not a report; give --overwrite, or another folder with --out", c.out)
	}
	for _, s := range chosen {
		r, err := openRecord(s, c.options, now)
		if err != nil {
			return nil, err
		}
		if err := c.checkPins(r); err != nil {
			return nil, err
		}
		records = append(records, r)
	}
	return records, nil
}

// checkPins refuses a cluster file that pins the LPs of another tree than some run of a study needs.
func (c *conductor) checkPins(r *record) error {
	for _, t := range r.pending() {
		if err := c.pins.Admit(&t.trial, c.app.Model(t.trial.Model)); err != nil {
			return usagef("--cluster: the LPs that %s pins do not fit the tree of study %s (%s): %w; studies choose their own trees, so take alps and clps out of the file",
				c.cluster, r.name, t.place, err)
		}
	}
	return nil
}

// measure makes the runs that a record lacks.
func (c *conductor) measure(ctx context.Context, r *record) error {
	if err := r.save(); err != nil {
		return err
	}
	if earlier := len(r.table.finished()); earlier > 0 {
		fmt.Fprintf(c.stderr, "%s: keeping %d runs from %s; --overwrite measures them again\n", r.name, earlier, r.Started.Format(time.DateTime))
	}
	defer c.progress("")
	var timed, predicted []task
	for _, t := range r.pending() {
		if t.trial.Predicted() {
			predicted = append(predicted, t)
		} else {
			timed = append(timed, t)
		}
	}
	for i := range predicted {
		// A machine's speed drifts, so a model's timed runs take turns with those that calibrate it.
		pt := &predicted[i].point
		meanwhile := func() error {
			var repeat []task
			repeat, timed = nextRepeat(timed, pt.trial.Model)
			return c.perform(ctx, r, repeat, 1)
		}
		if err := c.price(ctx, r, pt, meanwhile); err != nil {
			return err
		}
	}
	if err := c.perform(ctx, r, timed, 1); err != nil {
		return err
	}
	// No real clock has a say in a prediction, so several can be made at once.
	return c.perform(ctx, r, predicted, min(engine.DefaultWorkers(), mostAtOnce))
}

// nextRepeat parts a model's tasks of its first repeat from the rest.
func nextRepeat(tasks []task, model string) (repeat, rest []task) {
	for _, t := range tasks {
		if t.trial.Model == model && (repeat == nil || t.repeat == repeat[0].repeat) {
			repeat = append(repeat, t)
		} else {
			rest = append(rest, t)
		}
	}
	return repeat, rest
}

// mostAtOnce bounds the memory that predictions take.
const mostAtOnce = 4

// perform makes some runs, so many at a time, and stores each as it ends.
func (c *conductor) perform(ctx context.Context, r *record, tasks []task, atOnce int) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	var output sync.Mutex
	for i, t := range tasks {
		group.Go(func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			output.Lock()
			c.progress(fmt.Sprintf("%s %d/%d  %s, repeat %d", r.name, i+1, len(tasks), t.place, t.repeat))
			output.Unlock()
			rows := c.rowsOf(ctx, &t)
			output.Lock()
			defer output.Unlock()
			return c.store(ctx, r, rows)
		})
	}
	return group.Wait()
}

// store adds a run's rows to the table, unless it failed because the study was interrupted.
func (c *conductor) store(ctx context.Context, r *record, rows []row) error {
	if first := rows[0]; first.failure != "" {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		c.progress("")
		fmt.Fprintf(c.stderr, "%s: %s: %s\n", r.name, first.place, first.failure)
	}
	return r.table.add(rows)
}

func (c *conductor) rowsOf(ctx context.Context, t *task) (rows []row) {
	r := row{place: t.place, repeat: t.repeat}
	failed := func(err error) []row {
		r.failure = "failed: " + err.Error()
		return []row{r}
	}
	if t.trial.Layout.ProcessPerLP && !t.trial.Predicted() {
		file := fmt.Sprintf("%d-lps.toml", t.trial.ALPs+t.trial.CLPs)
		if err := t.trial.PinOnLoopback(filepath.Join(c.out, file)); err != nil {
			return failed(err)
		}
	}
	if t.trial.Plain == 0 && !t.trial.Predicted() {
		r.command = shell.Quote(c.programName()) + " " + shell.Line(t.trial.Args()...)
	}
	samples, err := c.run(ctx, &t.trial)
	if err != nil {
		return failed(err)
	}
	for _, r.Sample = range samples {
		rows = append(rows, r)
	}
	return rows
}

// commandOf names a trial in messages, and among the prices that a folder keeps.
func commandOf(t *trial.Trial) string { return "warptree " + strings.Join(t.Args(), " ") }

func (c *conductor) run(ctx context.Context, t *trial.Trial) ([]trial.Sample, error) {
	limit, overran := c.timeout, fmt.Errorf("it overran --timeout %s", c.timeout)
	if t.Predicted() { // one thread does the work of all the modelled cores
		limit, overran = 10*min(c.timeout, math.MaxInt64/10), fmt.Errorf("it overran ten times --timeout %s", c.timeout)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, limit, overran)
	defer cancel()
	return t.Run(ctx, c.program)
}

// progress keeps to one line on a terminal. An empty text clears it.
func (c *conductor) progress(text string) {
	if file, ok := c.stderr.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 1 {
			fmt.Fprintf(file, "\r%.*s\x1b[K", width-1, text)
			return
		}
	}
	if text != "" {
		fmt.Fprintln(c.stderr, text)
	}
}

// publish reports every study that the folder has.
func (c *conductor) publish() error {
	var sections []report.Section
	for _, s := range studies {
		switch r, err := readRecord(s, c.out); {
		case err != nil:
			fmt.Fprintf(c.stderr, "the report leaves out %s: %v\n", s.name, err)
		case r != nil:
			sections = append(sections, r.section())
		}
	}
	return report.Write(c.out, sections)
}

func (c *conductor) summarise(r *record, section report.Section) {
	figures := r.plan().figures
	for _, group := range section.Groups() {
		for _, chart := range group.Charts {
			if slices.ContainsFunc(figures, func(f figure) bool { return f.headline && r.fileOf(&f) == chart.Name }) {
				fmt.Fprintf(c.stdout, "%s, %s: %s; %s, median (range)\n", r.name, strings.ToLower(group.Heading), chart.Title, chart.YLabel)
				c.tabulate(&chart)
			}
		}
	}
	if section.Caveat != "" {
		fmt.Fprintf(c.stdout, "%s: %s\n", r.name, section.Caveat)
	}
	for _, problem := range section.Problems {
		fmt.Fprintf(c.stderr, "%s: %s\n", r.name, problem)
	}
}

func (c *conductor) tabulate(chart *report.Chart) {
	columns := tabwriter.NewWriter(c.stdout, 0, 0, 2, ' ', 0)
	for _, cells := range chart.Table() {
		fmt.Fprintln(columns, "  "+strings.Join(cells, "\t"))
	}
	_ = columns.Flush()
	if chart.Oversubscribed() {
		fmt.Fprintln(c.stdout, "  * more threads than cores")
	}
	fmt.Fprintln(c.stdout)
}
