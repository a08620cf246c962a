package engine

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

type verb int

const (
	survey verb = iota // count agents by tile, before the first load
	load
	advance
	takeTurns
	account
	census
	excerpt
	digest
	usage
	serve
	readGauges
	setClock
	handInTapes
	dismiss
)

// order is what rank 0 asks of every process at a fence, itself included.
type order struct {
	Verb        verb
	Layout      *tree.Layout
	From, Limit vt.Instant
	Patience    time.Duration
	// Samples is the tallies in which the statistics lie.
	Samples []int64
	Topic   world.Topic
	Hook    int
	Request []byte
	Header  run.Header
	Result  *run.Result
	Failure string
	// ClockOffset is for setClock, which is answered with the time by the process's own clock.
	ClockOffset time.Duration
}

type answer struct {
	Failure     string
	Interrupted bool
	WantsFence  bool
	Population  []int64
	Founded     []founded
	Outcome     run.Outcome
	Ledger      *run.Ledger
	Stats       *run.Stats
	Censuses    []*world.Census
	Excerpts    [][][]byte
	Hash        world.Hash
	Children    []vt.ID
	Usage       *tree.Usage
	Reply       []byte
	Figures     *run.Figures
	Now         time.Duration
	Tapes       []*timeline.Tape
}

// joint reports whether processes wait for each other while they obey. One that
// fails then cannot answer, and leaves the run in its place.
func (o *order) joint() bool { return o.Verb == load || o.Verb == advance || o.Verb == takeTurns }

// stranded marks a failure after which the other processes cannot be told.
type stranded struct{ error }

func (s stranded) Unwrap() error { return s.error }

// Processes that stand by are asked to advance only so often, to hear whether they have been interrupted.
const standbyInterval = 100 * time.Millisecond

// concerned is how many processes must obey an order. While the run is gathered the others
// stand by, and are spared the orders that every fence has.
func (l *leader) concerned(o *order) int {
	if l.layout == nil || !isGathered(l.layout.Layout) {
		return l.peers.size
	}
	switch now := l.kernel.now(); {
	case o.Verb == census || o.Verb == excerpt || o.Verb == account && l.standingBy != nil:
		return 1
	case o.Verb == advance && now-l.heardFromAll < standbyInterval:
		return 1
	case o.Verb == advance:
		l.heardFromAll = now
	}
	return l.peers.size
}

// ask has the processes obey an order, and returns their answers by rank.
func (l *leader) ask(o *order) ([]*answer, error) {
	processes := l.concerned(o)
	l.kernel.spend(ordering)
	for rank := 1; rank < processes; rank++ {
		if err := tell(&l.peers, rank, o); err != nil {
			return nil, stranded{err}
		}
	}
	own, failed := l.obey(o)
	if failed != nil && o.joint() && processes > 1 {
		return nil, stranded{failed}
	}
	answers := []*answer{own}
	for rank := 1; rank < processes; rank++ {
		a, err := hear[answer](&l.peers, rank)
		if err != nil {
			return nil, stranded{err}
		}
		if a.Failure != "" && failed == nil {
			failed = fmt.Errorf("process %d: %s", rank, a.Failure)
		}
		answers = append(answers, a)
	}
	return answers, failed
}

// dismiss tells the other processes how the run ended.
func (d *driver) dismiss(result *run.Result, failed error) error {
	if s := (stranded{}); errors.As(failed, &s) {
		return s.error
	}
	o := &order{Verb: dismiss, Result: result}
	if failed != nil {
		o.Failure = failed.Error()
	}
	for rank := 1; rank < d.peers.size; rank++ {
		_ = tell(&d.peers, rank, o) // the outcome stands even if a process has gone
	}
	return failed
}

// follow is the whole run, on every rank but 0.
func (d *driver) follow() (*run.Result, error) {
	for {
		o, err := hear[order](&d.peers, 0)
		switch {
		case err != nil:
			return nil, err
		case o.Verb == dismiss && o.Failure != "":
			return nil, errors.New(o.Failure)
		case o.Verb == dismiss:
			return o.Result, nil
		}
		a, err := d.obey(o)
		if err != nil && o.joint() {
			return nil, err
		} else if err != nil {
			a = &answer{Failure: err.Error()}
		}
		if err := tell(&d.peers, 0, a); err != nil {
			return nil, err
		}
	}
}

func (d *driver) obey(o *order) (a *answer, err error) {
	defer guard(&err)
	a = new(answer)
	switch o.Verb {
	case survey:
		a.Population, err = d.survey()
	case load:
		a.Founded, err = d.load(o.Layout, o.Header.Time)
	case advance:
		for _, s := range d.Spec.Statistics {
			s.Show(o.Samples)
		}
		a.Outcome, err = d.kernel.advance(o.From, o.Limit, o.Patience)
		if a.Outcome.Reached.Round() == 0 {
			d.knocked.Store(false)
		}
	case takeTurns:
		a.Outcome, err = d.kernel.takeTurns(o.From)
	case account:
		ledger := run.NewLedger(d.Spec)
		a.Ledger, a.Stats = &ledger, new(run.Stats)
		d.kernel.account(a.Ledger, a.Stats)
	case census:
		a.Censuses, err = eachPart(d.kernel.parts(), func(part world.Stream) (*world.Census, error) { return world.Count(d.Spec, part) })
	case excerpt:
		a.Excerpts, err = eachPart(d.kernel.parts(), func(part world.Stream) ([][]byte, error) { return world.Excerpt(d.Spec, part, o.Topic) })
	case digest:
		err = d.digest(a)
	case usage:
		a.Usage = d.kernel.usage()
	case serve:
		a.Reply, err = d.Hooks[o.Hook].Serve(&Share{o.Header, d.kernel.parts()}, o.Request)
	case readGauges:
		a.Figures = d.kernel.figures()
	case setClock:
		d.clockOffset, a.Now = o.ClockOffset, d.kernel.now()
	case handInTapes:
		a.Tapes = append(d.kernel.tapes(), d.fences, d.landmarks)
	default:
		err = fmt.Errorf("unknown order %d", o.Verb)
	}
	a.Interrupted = d.interrupted()
	a.WantsFence = d.wantsFence() || d.kernel.failure() != nil
	return a, err
}

func (d *driver) load(layout *tree.Layout, at vt.Time) (founding []founded, err error) {
	first := d.layout == nil
	d.layout = tree.NewMap(layout, d.rule, d.Config.Route == run.Direct)
	switch {
	case !first:
		return nil, d.migrate(at)
	case d.From != nil:
		return nil, d.kernel.load(d.layout, func() []world.Stream { return d.From.Parts }, at)
	}
	return d.found()
}

// migrate takes the world to the driver's layout.
func (d *driver) migrate(at vt.Time) error {
	end, before := d.landmark(timeline.Migration, at), d.kernel.moved()
	err := d.kernel.move(d.layout, at)
	end(d.kernel.moved() - before)
	return err
}

// digest hashes this process's share. Children that nobody can address live
// where they were born, so a collision of their ids shows only when they are listed.
func (d *driver) digest(a *answer) error {
	parts, err := eachPart(d.kernel.parts(), func(part world.Stream) (p answer, err error) {
		var hasher world.Hasher
		v := world.Results(d.Spec, func(record []byte) { hasher.Add(&p.Hash, record) })
		record := v.Agent
		v.Agent = func(agent *world.Agent) {
			record(agent)
			if agent.ID.IsChild() && !d.Spec.HasMail() {
				p.Children = append(p.Children, agent.ID)
			}
		}
		err = part(v)
		return p, err
	})
	for _, p := range parts {
		a.Hash.Merge(p.Hash)
		a.Children = append(a.Children, p.Children...)
	}
	return err
}

// eachPart works on the parts of a world side by side.
func eachPart[T any](parts []world.Stream, work func(world.Stream) (T, error)) ([]T, error) {
	results := make([]T, len(parts))
	return results, eachJob(len(parts), func(i int) (err error) {
		results[i], err = work(parts[i])
		return err
	})
}

// eachJob does some on goroutines of their own, and returns the error of the first that has one.
func eachJob(jobs int, do func(job int) error) error {
	errs := make([]error, jobs)
	attempt := func(job int) {
		defer guard(&errs[job])
		errs[job] = do(job)
	}
	var others sync.WaitGroup
	for job := 1; job < jobs; job++ {
		others.Go(func() { attempt(job) })
	}
	if jobs > 0 {
		attempt(0)
	}
	others.Wait()
	return cmp.Or(errs...)
}

// firstFault is the fault that a sequential run would have met, or nil.
func firstFault(answers []*answer) (fault *model.Fault) {
	for _, a := range answers {
		fault = model.First(fault, a.Outcome.Fault)
	}
	return fault
}
