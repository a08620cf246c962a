package engine

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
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
	digest
	usage
	serve
	dismiss
)

// order is what rank 0 asks of every process at a fence, itself included.
type order struct {
	Verb        verb
	Layout      *tree.Layout
	From, Limit vt.Instant
	Patience    time.Duration
	Hook        int
	Request     []byte
	Header      run.Header
	Result      *run.Result
	Failure     string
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
	Hash        world.Hash
	Children    []vt.ID
	Usage       *tree.Usage
	Reply       []byte
}

// joint reports whether processes wait for each other while they obey. One that
// fails then cannot answer, and leaves the run in its place.
func (o *order) joint() bool { return o.Verb == load || o.Verb == advance || o.Verb == takeTurns }

// stranded marks a failure after which the other processes cannot be told.
type stranded struct{ error }

func (s stranded) Unwrap() error { return s.error }

// ask has every process obey an order, and returns their answers by rank.
func (d *driver) ask(o *order) ([]*answer, error) {
	if m := d.modelled(); m != nil {
		m.chargeOrder()
	}
	for rank := 1; rank < d.peers.size; rank++ {
		if err := tell(&d.peers, rank, o); err != nil {
			return nil, stranded{err}
		}
	}
	own, failed := d.obey(o)
	if failed != nil && o.joint() && d.peers.size > 1 {
		return nil, stranded{failed}
	}
	answers := []*answer{own}
	for rank := 1; rank < d.peers.size; rank++ {
		a, err := hear[answer](&d.peers, rank)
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
	case digest:
		err = d.digest(a)
	case usage:
		a.Usage = d.kernel.usage()
	case serve:
		a.Reply, err = d.Hooks[o.Hook].Serve(&Share{o.Header, d.kernel.parts()}, o.Request)
	default:
		err = fmt.Errorf("unknown order %d", o.Verb)
	}
	a.Interrupted = d.interrupted()
	a.WantsFence = d.wantsFence() || d.kernel.failure() != nil
	return a, err
}

func (d *driver) load(layout *tree.Layout, at vt.Time) (founding []founded, err error) {
	first := d.places == nil
	d.places = tree.NewMap(layout, d.rule, d.Config.Route == run.Direct)
	switch {
	case !first:
		return nil, d.kernel.move(d.places, at)
	case d.From != nil:
		return nil, d.kernel.load(d.places, d.From.Parts, at)
	}
	return d.found()
}

// digest hashes this process's share. Children that nobody can address live
// where they were born, so a collision of their ids shows only when they are listed.
func (d *driver) digest(a *answer) error {
	parts, err := eachPart(d.kernel.parts(), func(part world.Stream) (p answer, err error) {
		v := world.Records(d.Spec, p.Hash.Add)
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
func eachPart[P, T any](parts []P, work func(P) (T, error)) ([]T, error) {
	results, errs := make([]T, len(parts)), make([]error, len(parts))
	do := func(i int) {
		defer guard(&errs[i])
		results[i], errs[i] = work(parts[i])
	}
	var others sync.WaitGroup
	for i := 1; i < len(parts); i++ {
		others.Go(func() { do(i) })
	}
	if len(parts) > 0 {
		do(0)
	}
	others.Wait()
	for _, err := range errs {
		if err != nil {
			return results, err
		}
	}
	return results, nil
}

// firstFault is the fault that a sequential run would have met, or nil.
func firstFault(answers []*answer) (fault *model.Fault) {
	for _, a := range answers {
		fault = model.First(fault, a.Outcome.Fault)
	}
	return fault
}
