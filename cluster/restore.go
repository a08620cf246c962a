package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
)

// proposal is rank 0's choice of a checkpoint. The others answer with what is
// wrong with their shards of it, until the choice is final.
type proposal struct {
	Manifest *checkpoint.Manifest
	Final    bool
}

// choice is where an epoch starts. On rank 0 it has the records too, drafted.
type choice struct {
	// manifest is nil if there is no checkpoint.
	manifest *checkpoint.Manifest
	drafts   map[string]*folder.Draft
	// faults says why each of the other records could not be had.
	faults []string
	// latest is the records of the newest checkpoint whose shards are whole.
	// Intact names those of them that were found unchanged in their place.
	latest checkpoint.Records
	intact []string
}

// restore agrees on a checkpoint that the members can have whole, and brings each its shards.
func (e *epoch) restore() (*choice, error) {
	own, err := e.list()
	if err != nil {
		return nil, err
	}
	listings, err := gather(e, own)
	if err != nil {
		return nil, err
	}
	candidates, damaged := e.candidates(listings)
	if err := e.inspectAll(candidates, damaged); err != nil {
		return nil, err
	}
	if e.rank == 0 {
		c, err := e.choose(candidates)
		if err != nil {
			return nil, err
		}
		_, err = broadcast(e, proposal{c.manifest, true})
		return c, err
	}
	for {
		p, err := broadcast(e, proposal{})
		if err != nil || p.Final {
			return &choice{manifest: p.Manifest}, err
		}
		fault, err := e.obtain(p.Manifest)
		if err == nil {
			_, err = gather(e, fault)
		}
		if err != nil {
			return nil, err
		}
	}
}

// list is what this process can add to the choice.
func (e *epoch) list() (l checkpoint.Listing, err error) {
	if e.rank > 0 && e.member.together {
		return l, nil
	}
	l, err = e.Store.List()
	switch {
	case e.replaces() && (err == nil || model.IsUsage(err)):
		l.Damaged = nil
		return l, nil
	case err == nil && len(l.Manifests) > 0 && l.Manifests[0].Run != e.state.Run:
		// Another run came and went between this process's start and its claim.
		return l, e.occupied()
	}
	return l, err
}

// candidates is the run's checkpoints, newest first, and what is wrong with those
// whose manifests cannot be read.
func (e *epoch) candidates(listings []checkpoint.Listing) (candidates []*checkpoint.Manifest, damaged []string) {
	candidates = slices.Clone(e.state.Checkpoints)
	for _, l := range listings {
		candidates = append(candidates, l.Manifests...)
		damaged = append(damaged, l.Damaged...)
		e.keeper.Highest = max(e.keeper.Highest, l.Highest)
	}
	candidates = slices.DeleteFunc(candidates, func(m *checkpoint.Manifest) bool { return m.Run != e.state.Run })
	slices.SortFunc(candidates, func(a, b *checkpoint.Manifest) int { return strings.Compare(b.Name, a.Name) })
	candidates = slices.CompactFunc(candidates, func(a, b *checkpoint.Manifest) bool { return a.Name == b.Name })
	if len(candidates) > 0 {
		e.keeper.Highest = max(e.keeper.Highest, checkpoint.Number(candidates[0].Name))
	}
	slices.Sort(damaged)
	return candidates, slices.Compact(damaged)
}

// inspectAll has every member look at its outputs before any are written, since any
// may come to be rank 0.
func (e *epoch) inspectAll(candidates []*checkpoint.Manifest, damaged []string) error {
	past := pastOf(candidates)
	if e.rank == 0 {
		if err := e.check(candidates, damaged); err != nil {
			return err
		}
	}
	if len(damaged) > 0 {
		// The last checkpoint may be among them. What is cut will be written again.
		config, _ := e.Job.Config.Resolve(e.Job.Spec)
		past.Reached = max(past.Reached, config.Until)
	}
	past, err := broadcast(e, past)
	if err != nil {
		return err
	}
	if err := e.inspect(e.claims, past); err != nil {
		return err
	}
	_, err = gather(e, struct{}{})
	return err
}

// check refuses checkpoints that this command cannot go on from.
func (e *epoch) check(candidates []*checkpoint.Manifest, damaged []string) error {
	for _, warning := range damaged {
		e.warn("%s", warning)
	}
	if len(candidates) == 0 {
		if e.Resume && len(damaged) > 0 {
			return e.noneWhole()
		}
		return nil
	}
	if how := candidates[0].Experiment.Differ(&e.Origin.Experiment); how != "" {
		return e.unfit(errors.New(how))
	}
	if config, _ := e.Job.Config.Resolve(e.Job.Spec); config.Until < candidates[0].Header.Time {
		return e.unfit(fmt.Errorf("the run has reached time %s, and --until is %s: give a later time", candidates[0].Header.Time, config.Until))
	}
	return nil
}

func (e *epoch) unfit(why error) error {
	return model.Usage(fmt.Errorf("cannot go on from the checkpoints in %s: %w", e.Store.Dir, why))
}

func (e *epoch) noneWhole() error {
	return model.Usage(fmt.Errorf("no checkpoint in %s is whole: put back the files named above, or start a new run in other folders", e.Store.Dir))
}

// choose takes the newest checkpoint whose shards are whole. If its records are not,
// an earlier one may write them again, exactly. Failing that, they are given up.
func (e *epoch) choose(candidates []*checkpoint.Manifest) (*choice, error) {
	var newest *checkpoint.Manifest
	var passed []string
	for _, m := range candidates {
		fault, err := e.propose(m)
		if err != nil {
			return nil, err
		}
		if fault != "" {
			e.warn("%s", e.Store.Unusable(m.Name, errors.New(fault)))
			continue
		}
		newest = cmp.Or(newest, m)
		c, err := e.draftRecords(m, newest)
		if err != nil {
			return nil, err
		}
		if len(c.faults) == 0 {
			if m != newest {
				e.warn("%s; going back to time %s, to write the records again", passed[0], m.Header.Time)
			}
			return c, nil
		}
		c.discard()
		passed = append(passed, strings.Join(c.faults, "; "))
		if m.Header.Tainted {
			break // the run would not take the same course again
		}
	}
	switch {
	case newest != nil:
		return e.chooseWithLosses(newest)
	case e.Resume && len(candidates) > 0 && len(e.state.Checkpoints) == 0:
		return nil, e.noneWhole()
	}
	return new(choice), nil
}

func (e *epoch) chooseWithLosses(m *checkpoint.Manifest) (*choice, error) {
	c, err := e.draftRecords(m, m)
	if err != nil {
		return nil, err
	}
	for _, fault := range c.faults {
		e.warn("%s, so its rows before time %s cannot be carried on; the state is whole", fault, m.Header.Time)
	}
	kept := *m
	kept.Records.Files = slices.DeleteFunc(slices.Clone(m.Records.Files), func(p checkpoint.Prefix) bool { return c.drafts[p.Name] == nil })
	c.manifest = &kept
	return c, nil
}

// propose has every member obtain its shards of a checkpoint, and says why one cannot.
func (e *epoch) propose(m *checkpoint.Manifest) (fault string, err error) {
	if _, err := broadcast(e, proposal{Manifest: m}); err != nil {
		return "", err
	}
	if fault, err = e.obtain(m); err != nil {
		return "", err
	}
	faults, err := gather(e, fault)
	return cmp.Or(faults...), err
}

// shards is those of a checkpoint that this process reads.
func (e *epoch) shards(m *checkpoint.Manifest) (shards []checkpoint.File) {
	for i := e.rank; i < len(m.Shards); i += e.size() {
		shards = append(shards, m.Shards[i])
	}
	return shards
}

// obtain puts this process's shards in its store. A fault is the checkpoint's, and an
// error is this process's.
func (e *epoch) obtain(m *checkpoint.Manifest) (fault string, err error) {
	for _, shard := range e.shards(m) {
		local := e.Store.Check(m.Name, shard)
		if local == nil {
			continue
		}
		if found, err := e.findShard(m.Name, shard); err != nil || !found {
			return local.Error(), err
		}
	}
	return "", nil
}

// findShard copies a shard from the first member that has it whole.
func (e *epoch) findShard(name string, shard checkpoint.File) (found bool, err error) {
	for _, rank := range e.elsewhere() {
		if err := e.copyShard(rank, name, shard); !isSourceFault(err) {
			return err == nil, err
		}
	}
	return false, e.netErr()
}

func (e *epoch) netErr() error {
	if e.net == nil {
		return nil
	}
	return e.net.Err()
}
