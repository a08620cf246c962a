package cli

import (
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/tomlfile"
)

// relocation is how a folder of checkpoints came from where its run had it to where it is.
// Every stored path is taken relative to it.
type relocation struct{ from, to string }

func (m relocation) apply(path string) string {
	if sameFile(m.from, m.to) {
		return path
	}
	relative, err := filepath.Rel(m.from, path)
	if err != nil {
		return path // it was on another drive
	}
	if beside := filepath.Join(tomlfile.RealPath(m.to), relative); exists(beside) && !exists(filepath.Join(m.to, relative)) {
		return beside // the checkpoints were named through a link
	}
	return filepath.Join(m.to, relative)
}

// inputs points an experiment, and its warm-ups, at the input files that have moved.
func (m relocation) inputs(x, stored *experiment, newest *checkpoint.Manifest) {
	for name, sum := range newest.Experiment.Inputs {
		if path := stored.params[name]; x.params[name] == path {
			x.params[name] = m.input(path, sum)
		}
	}
	x.warmups = slices.Clone(x.warmups)
	for i, w := range x.warmups {
		x.warmups[i].Params = maps.Clone(w.Params)
		for name, sum := range w.Inputs {
			x.warmups[i].Params[name] = rawText(m.input(string(w.Params[name]), sum))
		}
	}
}

func (m relocation) input(path, sum string) string {
	if moved := m.apply(path); moved != path && (hashFile(moved) == sum || !exists(path)) {
		return moved
	}
	return path
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// followMoved points a resumed experiment at the results and inputs that have moved, or been
// copied, with its checkpoints. It returns where else the records so far may be read.
func followMoved(x, stored *experiment, newest *checkpoint.Manifest, f *flags) (formerOut string, err error) {
	m := relocation{stored.cluster.checkpoint, absolute(x.cluster.checkpoint)}
	m.inputs(x, stored, newest)
	if stored.out == "" {
		return "", nil
	}
	out := m.apply(stored.out)
	formerOut = stored.out
	if exists(out) && !sameFile(out, x.out) && f.gives("out") {
		formerOut = out
	}
	switch {
	case f.gives("out") || sameFile(m.from, m.to):
		return formerOut, nil
	case sameFile(out, stored.out) && holdsRun(m.from, newest.Run):
		return "", usagef("%s is a copy of %s, whose results are in %s: give --out with a new folder for the copy's", x.cluster.checkpoint, m.from, stored.out)
	case !exists(filepath.Dir(out)):
		return "", usagef("%s has moved from %s without its results: give --out with their folder, or with a new one", x.cluster.checkpoint, m.from)
	}
	return formerOut, x.set("out", out)
}

func holdsRun(dir, run string) bool {
	l, _ := checkpoint.Store{Dir: dir}.List() // what cannot be read holds nothing that can be resumed
	return len(l.Manifests) > 0 && l.Manifests[0].Run == run
}
