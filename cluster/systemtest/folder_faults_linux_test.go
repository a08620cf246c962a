package systemtest

import (
	"crypto/sha256"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/vt"
)

// contents has the hash of each file under a folder, and an entry for each folder.
func contents(t *testing.T, dir string) map[string][sha256.Size]byte {
	t.Helper()
	files := map[string][sha256.Size]byte{}
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		var data []byte
		if err == nil && !entry.IsDir() {
			data, err = os.ReadFile(path)
		}
		files[path] = sha256.Sum256(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// frozen pauses every node, and holds do to changing nothing in a folder.
func (r *trial) frozen(dir string, do func()) {
	for _, p := range r.nodes {
		p.pause()
		defer p.signal(syscall.SIGCONT)
	}
	before := contents(r.t, dir)
	do()
	if after := contents(r.t, dir); !maps.Equal(before, after) {
		r.t.Errorf("%s changed, from %v to %v", dir, slices.Sorted(maps.Keys(before)), slices.Sorted(maps.Keys(after)))
	}
}

// secondRun is a job that is submitted twice, or another that names the same folders.
func (r *trial) secondRun() {
	commands := []string{
		"run " + endless + " --overwrite",
		"run flocking --out out --overwrite",
		"run flocking --checkpoint saved --out other --overwrite",
		"resume saved",
		"node " + endless + " --resume --rendezvous meet --rank 0 --size 1",
		"node " + endless + " --overwrite --rendezvous meet --rank 0 --size 1",
		"run " + endless + " --procs 2 --overwrite",
	}
	dir := r.dirs[r.order[0]]
	intrude := func() {
		start(r.t, dir, "app %s", commands[r.rand.IntN(len(commands))]).fails(2, "another run is writing")
	}
	intrude()
	r.frozen(dir, intrude)
}

// resumeCopy goes on from a copy of one host's folders. Without a shared folder the
// copy lacks shards, and is refused.
func (r *trial) resumeCopy() {
	dir, copied := r.dirs[r.order[0]], r.t.TempDir()
	// One of fewer shards, such as that of the start, may be whole on a single host.
	await(r.t, "only checkpoints of all hosts", func() bool {
		l, _ := checkpoint.Store{Dir: filepath.Join(dir, "saved")}.List()
		return !slices.ContainsFunc(l.Manifests, func(m *checkpoint.Manifest) bool { return len(m.Shards) < trialHosts })
	})
	r.frozen(dir, func() {
		if err := os.CopyFS(copied, os.DirFS(dir)); err != nil {
			r.t.Fatal(err)
		}
		p := start(r.t, copied, "app resume saved --until %s --json", newest(copied).Header.Time+3*vt.Step)
		if r.shared {
			matches(r.t, p.summary(0), copied, quickMarket)
			nothingHidden(r.t, copied)
			return
		}
		p.fails(2, "no checkpoint in saved is whole")
		for _, name := range []string{"saved", "out"} {
			if want, got := visible(r.t, filepath.Join(dir, name)), visible(r.t, filepath.Join(copied, name)); !maps.Equal(want, got) {
				r.t.Errorf("the refusal changed the copy of %s", name)
			}
		}
	})
}

// visible is contents, by relative path and without what is hidden.
func visible(t *testing.T, dir string) map[string][sha256.Size]byte {
	files := map[string][sha256.Size]byte{}
	for path, sum := range contents(t, dir) {
		if name := strings.TrimPrefix(path, dir); !strings.Contains(name, "/.") {
			files[name] = sum
		}
	}
	return files
}

// move takes a host's folders from under its node, which ends.
func (r *trial) move() {
	from := r.dirs[r.order[0]]
	to, err := os.MkdirTemp(r.disks[r.order[0]], "moved")
	for _, name := range []string{"saved", "out"} {
		err = errors.Join(err, os.Rename(filepath.Join(from, name), filepath.Join(to, name)))
	}
	if err != nil {
		r.t.Fatal(err)
	}
	r.awaitEnd(from, "has been moved")
	for host := range r.dirs {
		if r.dirs[host] == from {
			r.dirs[host] = to
		}
	}
	for _, name := range []string{"saved", "out"} {
		if _, err := os.Stat(filepath.Join(from, name)); err == nil {
			r.t.Errorf("the nodes made %s again in the old place", name)
		}
	}
}

// fillDisk keeps a host's disk full until its node has ended.
func (r *trial) fillDisk() {
	filler, err := os.Create(filepath.Join(r.disks[r.order[0]], "filler"))
	if err != nil {
		r.t.Fatal(err)
	}
	done, stopped := make(chan struct{}), make(chan struct{})
	defer func() {
		close(done)
		<-stopped
		if err := errors.Join(filler.Close(), os.Remove(filler.Name())); err != nil {
			r.t.Error(err)
		}
	}()
	go func() {
		defer close(stopped)
		for block := make([]byte, 1<<20); ; {
			if _, err := filler.Write(block); err == nil {
				continue
			}
			select {
			case <-done:
				return
			case <-time.After(time.Millisecond): // the run frees room as it drops checkpoints
			}
		}
	}()
	r.awaitEnd(r.dirs[r.order[0]], "no space left on device")
}

// awaitEnd waits for the nodes that work in a folder to fail, and for one to say why.
func (r *trial) awaitEnd(dir, why string) {
	var said string
	for host, p := range r.nodes {
		if r.dirs[host] == dir {
			p.fails(1, "")
			said += p.stderr.String()
		}
	}
	if !strings.Contains(said, why) {
		r.t.Errorf("no node said %q", why)
	}
	r.losses = 0 // those that no checkpoint had counted are forgotten
}
