package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/model"
)

// parent is a run whose checkpoint a branch goes on from.
type parent struct {
	// The experiment has its folders and inputs where they are now.
	*experiment
	spec     *model.Spec
	manifest *checkpoint.Manifest
}

// branch is the run that `resume DIR --branch NEWDIR` makes of a stored one.
func (s *session) branch(stored *experiment, dir, newDir string, f *flags) (*continuation, error) {
	if _, err := parsePath(newDir); err != nil {
		return nil, usagef("--branch: %w", err)
	}
	manifest, err := s.newestWhole(dir)
	if err != nil {
		return nil, err
	}
	x, err := branched(stored, manifest, dir, newDir, f)
	if err != nil {
		return nil, err
	}
	p, err := s.parentOf(x, stored, manifest, dir)
	if err != nil {
		return nil, err
	}
	for _, ours := range []string{newDir, x.out} {
		if sameFile(ours, dir) || sameFile(ours, p.out) || sameFile(ours, stored.out) {
			return nil, usagef("%s is a folder of the run that is to be branched: give the branch a new one", ours)
		}
	}
	x.warmups = append(slices.Clone(x.warmups), p.warmup())
	job, err := s.job(x)
	if err != nil {
		return nil, err
	}
	if config, _ := x.config.Resolve(job.Spec); config.Until <= manifest.Header.Time {
		return nil, usagef("the branch would start at time %s, and end at %s: give --until with a later time", manifest.Header.Time, config.Until)
	}
	from, err := s.branchOff(p, x, job.Spec)
	return &continuation{x, job, from}, err
}

// newestWhole is the newest checkpoint of a folder's run whose shards are whole.
func (s *session) newestWhole(dir string) (*checkpoint.Manifest, error) {
	store := checkpoint.Store{Dir: dir}
	l, err := store.List()
	if err != nil {
		return nil, model.Usage(err)
	}
	for _, warning := range l.Damaged {
		s.console.say(warning)
	}
	for _, m := range l.Manifests {
		if m.Run != l.Manifests[0].Run {
			continue
		}
		switch fault := checkShards(store, m); {
		case fault != nil:
			s.console.say(store.Unusable(m.Name, fault))
		case m.Start:
			return nil, usagef("%s holds no more than the start of its run, so there is no warm-up to branch from: resume it first", dir)
		case m.Header.StopAt > 0 && m.Header.StopAt <= m.Header.Time:
			return nil, usagef("the model ended the run in %s at time %s, so no branch can go on: warm up with an earlier --until", dir, m.Header.StopAt)
		default:
			return m, nil
		}
	}
	return nil, usagef("no checkpoint in %s is whole: put back the files named above", dir)
}

func checkShards(store checkpoint.Store, m *checkpoint.Manifest) error {
	for _, shard := range m.Shards {
		if err := store.Check(m.Name, shard); err != nil {
			return err
		}
	}
	return nil
}

// branched is a stored experiment with the flags of resume, and folders of its own.
func branched(stored *experiment, m *checkpoint.Manifest, dir, newDir string, f *flags) (*experiment, error) {
	// The time at which the warm-up was to stop is not the branch's end.
	kept := stored.only(func(o *option) bool { return o.name != "until" || stored.config.Until > m.Header.Time })
	x, err := resumed(kept, newDir, f)
	if err != nil {
		return nil, err
	}
	relocation{stored.cluster.checkpoint, absolute(dir)}.inputs(x, stored, m)
	if f.gives("out") {
		return x, nil
	}
	return x, x.set("out", newDir)
}

// parentOf builds the stored run's model. Its branch x may say where an input has moved.
func (s *session) parentOf(x, stored *experiment, m *checkpoint.Manifest, dir string) (*parent, error) {
	p := &parent{experiment: stored.only(func(o *option) bool { return o.name == "seed" }), manifest: m}
	moved := relocation{stored.cluster.checkpoint, absolute(dir)}
	moved.inputs(p.experiment, stored, m)
	for name, sum := range m.Experiment.Inputs {
		if x.params[name] != p.params[name] && hashFile(x.params[name]) == sum {
			p.params[name] = x.params[name]
		}
	}
	p.cluster.checkpoint, p.out = dir, stored.out
	if p.out != "" && exists(moved.apply(p.out)) {
		p.out = moved.apply(p.out)
	}
	job, err := s.job(p.experiment)
	if err != nil {
		return nil, fmt.Errorf("cannot build the model of the run in %s: %w", dir, err)
	}
	p.spec = job.Spec
	built, err := checkpoint.Describe(p.spec)
	if err != nil {
		return nil, err
	}
	if how := m.Experiment.Differ(&built); how != "" {
		return nil, usagef("cannot branch from the checkpoints in %s: %s", dir, how)
	}
	return p, nil
}

// branchOff is how the run x, whose model is spec, starts from its parent's world.
func (s *session) branchOff(p *parent, x *experiment, spec *model.Spec) (resumption, error) {
	if how := checkpoint.Misfit(p.spec, spec); how != "" {
		return resumption{}, s.blameMisfit(p, spec, how)
	}
	m := *p.manifest
	if !slices.EqualFunc(p.spec.Metrics, spec.Metrics, func(a, b model.Metric) bool { return a.Name == b.Name }) {
		m.Records = output.WithoutSeries(m.Records)
	}
	trunk, err := checkpoint.NewTrunk(checkpoint.Store{Dir: p.cluster.checkpoint}, &m, p.spec, spec)
	if err != nil {
		return resumption{}, err
	}
	if trunk.Pinned != nil && !x.verifying {
		s.console.say("the branch keeps the warm-up's values of " + strings.Join(trunk.Pinned, ", ") + ", which a whole run would have started otherwise")
	}
	return resumption{Resume: true, Branch: true, FormerOut: rawText(p.out), trunk: trunk}, nil
}

// blameMisfit names the change that the stored world cannot take. It tries each alone, and
// blames them all if none does the harm by itself.
func (s *session) blameMisfit(p *parent, spec *model.Spec, how string) error {
	var changes []string
	for _, param := range spec.Params {
		if slices.ContainsFunc(p.spec.Params, func(had model.Param) bool { return had.Name == param.Name && had.Value == param.Value }) {
			continue
		}
		change := param.Name + "=" + param.Value
		changes = append(changes, change)
		trial := p.only(func(o *option) bool { return o.name == "seed" })
		trial.params[param.Name] = param.Value
		if job, err := s.job(trial); err == nil && checkpoint.Misfit(p.spec, job.Spec) != "" {
			changes, how = []string{change}, checkpoint.Misfit(p.spec, job.Spec)
			break
		}
	}
	culprit := cmp.Or(strings.Join(changes, " with "), "this build of the model")
	return usagef("a branch cannot take %s, as %s: give it to the warm-up, or leave it out", culprit, how)
}

// adviseBranch adds to the refusal of a resume that was given another seed or parameter.
// It goes by the text, since that is all that comes from a child process.
func adviseBranch(err error) error {
	if model.IsUsage(err) && strings.Contains(err.Error(), ", but the run's is ") {
		return fmt.Errorf("%w; to go on with the change, give --branch NEWDIR", err)
	}
	return err
}
