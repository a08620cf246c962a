package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
)

// Files travel by being fetched: the process that wants a copy reads it in pieces.
const (
	flushMethod = transport.Method[errand, checkpoint.File]("Flush")
	keepMethod  = transport.Method[errand, struct{}]("Keep")
	readMethod  = transport.Method[piece, []byte]("Read")

	pieceBytes = 2 << 20
)

// errand asks a member to write its shard, or to keep a copy of another's files.
type errand struct {
	Epoch      int
	Checkpoint string
	From       int
	Shard      checkpoint.File
	// Records are to be mirrored, from where they were Before, unless the member
	// finds the Probe in its own folder of outputs.
	Records, Before checkpoint.Records
	Probe           string
}

// piece is part of a file, in a checkpoint or one of two other places.
type piece struct {
	Place, Name    string
	Offset, Length int64
}

const outPlace, mirrorPlace = "out", "mirror"

func (m *member) serveFiles(endpoint *transport.Endpoint) {
	flushMethod.Serve(endpoint, func(_ context.Context, r *errand) (*checkpoint.File, error) {
		e := m.current.Load()
		if e == nil || e.state.Epoch != r.Epoch {
			return nil, control.ErrStale
		}
		shard, err := e.keeper.Flush(r.Checkpoint)
		return &shard, err
	})
	keepMethod.Serve(endpoint, func(_ context.Context, r *errand) (*struct{}, error) {
		e := m.current.Load()
		if e == nil || e.state.Epoch != r.Epoch || uint(r.From) >= uint(e.size()) {
			return nil, control.ErrStale
		}
		err := e.keep(r)
		if e.net.Err() != nil {
			// The caller must see a lost link, and not a checkpoint that failed.
			return nil, transport.ErrHungUp
		}
		return &struct{}{}, err
	})
	readMethod.Serve(endpoint, func(_ context.Context, p *piece) (*[]byte, error) { return m.task.read(p) })
}

func (t *Task) read(p *piece) (*[]byte, error) {
	dir := map[string]string{outPlace: t.Out, mirrorPlace: t.Store.Mirror()}[p.Place]
	if checkpoint.Number(p.Place) > 0 {
		dir = filepath.Join(t.Store.Dir, p.Place)
	}
	if t.Store.Dir == "" || dir == "" || p.Length < 0 || p.Length > pieceBytes {
		return nil, fmt.Errorf("cannot read %d bytes of %s", p.Length, p.Place)
	}
	f, err := os.OpenInRoot(dir, p.Name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data := make([]byte, p.Length)
	_, err = f.ReadAt(data, p.Offset)
	return &data, err
}

// fetch copies bytes of another member's file, from offset up to end.
func (e *epoch) fetch(to io.Writer, rank int, place, name string, offset, end int64) error {
	for ; offset < end; offset += pieceBytes {
		data, err := call(e, rank, readMethod, &piece{place, name, offset, min(end-offset, pieceBytes)})
		if err == nil {
			_, err = to.Write(*data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// elsewhere is the ranks that may have files which this process has not.
func (e *epoch) elsewhere() (ranks []int) {
	for i := 1; i < e.size() && !e.member.together; i++ {
		ranks = append(ranks, (e.rank+i)%e.size())
	}
	return ranks
}

// buddy is who keeps copies for a rank: the next on another machine, if there is one.
func (e *epoch) buddy(rank int) int {
	for i := 1; i < e.size(); i++ {
		if other := (rank + i) % e.size(); e.state.Members[other].Machine != e.state.Members[rank].Machine {
			return other
		}
	}
	return (rank + 1) % e.size()
}

func (e *epoch) secureShard(name string, rank int) (checkpoint.File, error) {
	shard, err := call(e, rank, flushMethod, &errand{Epoch: e.state.Epoch, Checkpoint: name})
	if err != nil {
		return checkpoint.File{}, err
	}
	if len(e.elsewhere()) > 0 {
		_, err = call(e, e.buddy(rank), keepMethod, &errand{Epoch: e.state.Epoch, Checkpoint: name, From: rank, Shard: *shard})
	}
	return *shard, err
}

func (e *epoch) secureRecords(records *checkpoint.Records) error {
	if len(records.Files) == 0 || len(e.elsewhere()) == 0 {
		return nil
	}
	probe := "." + checkpoint.NewID() + ".probe"
	if err := os.WriteFile(filepath.Join(e.Out, probe), nil, 0o666); err != nil {
		return err
	}
	_, err := call(e, e.buddy(0), keepMethod, &errand{Epoch: e.state.Epoch, Records: *records, Before: e.records, Probe: probe})
	return cmp.Or(err, os.Remove(filepath.Join(e.Out, probe)))
}

// keep copies a shard or the records, unless it can see them, in a shared folder.
func (e *epoch) keep(r *errand) error {
	if r.Probe == "" {
		if checkpoint.Number(r.Checkpoint) == 0 || !filepath.IsLocal(r.Shard.Name) {
			return fmt.Errorf("there is no checkpoint %q", r.Checkpoint)
		}
		if info, err := os.Stat(e.Store.Path(r.Checkpoint, r.Shard)); err == nil && info.Size() == r.Shard.Bytes {
			return nil
		}
		return e.copyShard(r.From, r.Checkpoint, r.Shard)
	}
	if _, err := os.Stat(filepath.Join(e.Out, r.Probe)); err == nil {
		return nil
	}
	for _, want := range r.Records.Files {
		if err := e.mirror(r.Before.Of(want.Name), want); err != nil {
			return err
		}
	}
	return nil
}

func (e *epoch) copyShard(from int, name string, shard checkpoint.File) error {
	err := checkpoint.WriteFile(e.Store.Path(name, shard), func(w io.Writer) error {
		return e.fetch(w, from, name, shard.Name, 0, shard.Bytes)
	})
	if err != nil {
		return err
	}
	return e.Store.Check(name, shard)
}

// mirror brings the copy of one of rank 0's files up to date.
func (e *epoch) mirror(have, want checkpoint.Prefix) error {
	dir := e.Store.Mirror()
	if !filepath.IsLocal(want.Name) {
		return fmt.Errorf("there is no output %q", want.Name)
	}
	if known, _ := e.mirrored.Load(want.Name); known != have && have.Check(dir) != nil {
		have = checkpoint.Prefix{Name: want.Name}
	}
	path := filepath.Join(dir, want.Name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	err = e.fetch(io.MultiWriter(io.NewOffsetWriter(f, have.Bytes), &have), 0, outPlace, want.Name, have.Bytes, want.Bytes)
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil && have != want {
		err = fmt.Errorf("the copy of %s does not match its checksum", want.Name)
	}
	if err == nil {
		e.mirrored.Store(want.Name, want)
	}
	return err
}

// restoreRecords has the outputs start as a checkpoint marks them, or says why they cannot.
func (e *epoch) restoreRecords(records *checkpoint.Records) (fault string) {
	if e.Out == "" {
		return ""
	}
	// An earlier writer on another host may only be paused, with the files open. A
	// copy takes them from it.
	inherited := e.member != nil && !e.member.together && e.member.wrote != e.state.Epoch-1
	for _, want := range records.Files {
		err := want.Check(e.Out)
		if err == nil && !inherited {
			continue
		}
		if !e.copyRecords(want) {
			return cmp.Or(err, fmt.Errorf("%s cannot be replaced", filepath.Join(e.Out, want.Name))).Error()
		}
	}
	return ""
}

// copyRecords replaces an output with the first true copy that it finds.
func (e *epoch) copyRecords(want checkpoint.Prefix) bool {
	var sources []func(io.Writer) error
	for _, dir := range []string{e.Out, cmp.Or(e.FormerOut, e.Out), e.Store.Mirror()} {
		sources = append(sources, func(w io.Writer) error {
			f, err := os.Open(filepath.Join(dir, want.Name))
			if err != nil {
				return err
			}
			_, err = io.CopyN(w, f, want.Bytes)
			return errors.Join(err, f.Close())
		})
	}
	for _, rank := range e.elsewhere() {
		for _, place := range []string{mirrorPlace, outPlace} {
			sources = append(sources, func(w io.Writer) error { return e.fetch(w, rank, place, want.Name, 0, want.Bytes) })
		}
	}
	for _, source := range sources {
		err := checkpoint.WriteFile(filepath.Join(e.Out, want.Name), func(w io.Writer) error {
			got := checkpoint.Prefix{Name: want.Name}
			if err := source(io.MultiWriter(w, &got)); err != nil || got == want {
				return err
			}
			return errors.New("not the same records")
		})
		if err == nil {
			return true
		}
	}
	return false
}
