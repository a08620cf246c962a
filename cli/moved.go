package cli

import (
	"os"
	"path/filepath"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/tomlfile"
)

// move is how a folder of checkpoints came from where its run had it to where it is.
// Every stored path is taken relative to it.
type move struct{ from, to string }

func (m move) apply(path string) string {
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

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// follow points a resumed experiment at the results and inputs that have moved, or been
// copied, with its checkpoints. It returns where else the records so far may be read.
func follow(x, stored *experiment, newest *checkpoint.Manifest, f *flags) (formerOut string, err error) {
	m := move{stored.cluster.checkpoint, absolute(x.cluster.checkpoint)}
	for name, sum := range newest.Experiment.Inputs {
		path := stored.params[name]
		if moved := m.apply(path); x.params[name] == path && moved != path && (hashFile(moved) == sum || !exists(path)) {
			x.params[name] = moved
		}
	}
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
