package cluster

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
)

// Files travel by being fetched: the process that wants a copy reads it in pieces.
const (
	flushMethod = transport.Method[filesRequest, checkpoint.File]("Flush")
	keepMethod  = transport.Method[filesRequest, struct{}]("Keep")
	readMethod  = transport.Method[piece, []byte]("Read")

	pieceBytes = 2 << 20
)

// filesRequest asks a member to write its shard, or to keep a copy of another's files.
type filesRequest struct {
	Epoch      int
	Checkpoint string
	From       int
	Shard      checkpoint.File
	// Records are to be mirrored, from where they were Before, unless the member
	// finds the Probe, which is rank 0's stage, in its own folder of outputs.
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
	flushMethod.Serve(endpoint, func(_ context.Context, r *filesRequest) (*checkpoint.File, error) {
		e := m.current.Load()
		if e == nil || e.state.Epoch != r.Epoch {
			return nil, control.ErrStale
		}
		shard, err := e.keeper.Flush(r.Checkpoint)
		return &shard, err
	})
	keepMethod.Serve(endpoint, func(_ context.Context, r *filesRequest) (*struct{}, error) {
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
	readMethod.Serve(endpoint, func(_ context.Context, p *piece) (*[]byte, error) {
		data, err := m.task.read(p)
		if e := m.current.Load(); err != nil && e != nil {
			// Another member may be the first to notice that this one's folder has moved.
			err = cmp.Or(e.checkStages(), err)
		}
		return data, err
	})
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

// remote is the bytes of another member's file, from offset up to end.
func (e *epoch) remote(rank int, place, name string, offset, end int64) source {
	return func(to io.Writer) error {
		for at := offset; at < end; at += pieceBytes {
			data, err := call(e, rank, readMethod, &piece{place, name, at, min(end-at, pieceBytes)})
			if err == nil {
				_, err = to.Write(*data)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// elsewhere is the ranks that may have files which this process has not.
func (e *epoch) elsewhere() (ranks []int) {
	for i := 1; i < e.size() && !e.member.together; i++ {
		ranks = append(ranks, (e.rank+i)%e.size())
	}
	return ranks
}

// buddy is who keeps copies for a rank: the next that stays, on another machine if there is one.
func (e *epoch) buddy(rank int, departing []string) (buddy int, found bool) {
	for i := 1; i < e.size(); i++ {
		other := (rank + i) % e.size()
		switch m := e.state.Members[other]; {
		case slices.Contains(departing, m.ID):
		case m.Machine != e.state.Members[rank].Machine:
			return other, true
		case !found:
			buddy, found = other, true
		}
	}
	return buddy, found
}

// replicate has a rank's files kept by its buddy. If the rank is departing, the buddy's own
// buddy keeps them too, so that the run can lose either.
func (e *epoch) replicate(rank int, departing []string, r *filesRequest) error {
	if e.member.together {
		return nil
	}
	copies := 1
	if slices.Contains(departing, e.state.Members[rank].ID) {
		copies = 2
	}
	for holder := rank; copies > 0; copies-- {
		buddy, found := e.buddy(holder, departing)
		if !found {
			break
		}
		if _, err := call(e, buddy, keepMethod, r); err != nil {
			return err
		}
		holder = buddy
	}
	return nil
}

func (e *epoch) secureShard(name string, rank int, departing []string) (checkpoint.File, error) {
	shard, err := call(e, rank, flushMethod, &filesRequest{Epoch: e.state.Epoch, Checkpoint: name})
	if err != nil {
		return checkpoint.File{}, err
	}
	return *shard, e.replicate(rank, departing, &filesRequest{Epoch: e.state.Epoch, Checkpoint: name, From: rank, Shard: *shard})
}

func (e *epoch) secureRecords(records *checkpoint.Records, departing []string) error {
	if len(records.Files) == 0 {
		return nil
	}
	return e.replicate(0, departing, &filesRequest{Epoch: e.state.Epoch, Records: *records, Before: e.records, Probe: filepath.ToSlash(e.out.Name())})
}

// keep copies a shard or the records, unless it can see them, in a shared folder.
func (e *epoch) keep(r *filesRequest) error {
	if r.Probe == "" {
		if checkpoint.Number(r.Checkpoint) == 0 || !filepath.IsLocal(r.Shard.Name) {
			return fmt.Errorf("there is no checkpoint %q", r.Checkpoint)
		}
		if info, err := os.Stat(e.Store.Path(r.Checkpoint, r.Shard)); err == nil && info.Size() == r.Shard.Bytes {
			return nil
		}
		return e.copyShard(r.From, r.Checkpoint, r.Shard)
	}
	if _, err := os.Stat(filepath.Join(e.Out, filepath.FromSlash(r.Probe))); err == nil {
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
	return e.store.Stage.Put(filepath.Join(name, shard.Name), func(w io.Writer) error {
		hash := sha256.New()
		err := e.remote(from, name, shard.Name, 0, shard.Bytes).copyTo(io.MultiWriter(w, hash))
		if err == nil && hex.EncodeToString(hash.Sum(nil)) != shard.SHA256 {
			return sourceFault{fmt.Errorf("the copy of %s does not match its checksum", shard.Name)}
		}
		return err
	})
}

// mirror brings the copy of one of rank 0's files up to date. The first time in an
// epoch it makes a new file, which no earlier epoch has open.
func (e *epoch) mirror(have, want checkpoint.Prefix) error {
	if !filepath.IsLocal(want.Name) {
		return fmt.Errorf("there is no output %q", want.Name)
	}
	name := filepath.Join(checkpoint.MirrorName, want.Name)
	rest := func(from checkpoint.Prefix) source { return e.remote(0, outPlace, want.Name, from.Bytes, want.Bytes) }
	var err error
	switch known, _ := e.mirrored.Load(want.Name); {
	case known == have:
		err = e.extend(name, verified(rest(have), have, want))
	case have.Check(e.Store.Mirror()) == nil:
		whole := joined(local(e.Store.Mirror(), have), rest(have))
		err = e.store.Stage.Put(name, verified(whole, checkpoint.Prefix{Name: want.Name}, want))
	default:
		empty := checkpoint.Prefix{Name: want.Name}
		err = e.store.Stage.Put(name, verified(rest(empty), empty, want))
	}
	if err == nil {
		e.mirrored.Store(want.Name, want)
	}
	return err
}

func (e *epoch) extend(name string, write func(io.Writer) error) error {
	file, err := e.store.Stage.Append(name)
	if err != nil {
		return err
	}
	return cmp.Or(write(file), file.Sync(), file.Close())
}
