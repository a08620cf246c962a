package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

// Trunk is a checkpoint from which another run, a branch, goes on. It is only read.
type Trunk struct {
	Store    Store
	Manifest *Manifest
	// Pinned names the variables that would start with other values under the branch's model.
	Pinned []string
	// pins has the items of those that the shards leave out.
	pins snapshot
}

// Misfit says why a world that was stored under one build of a model cannot be given to
// another, or returns "".
func Misfit(stored, spec *model.Spec) string {
	for i, kind := range stored.Kinds[:min(len(stored.Kinds), len(spec.Kinds))] {
		if other := spec.Kinds[i]; other.Name == kind.Name && other.Count != kind.Count {
			return fmt.Sprintf("kind %s would start with %d agents, where the stored world started with %d", kind.Name, other.Count, kind.Count)
		}
	}
	for i, v := range stored.Vars[:min(len(stored.Vars), len(spec.Vars))] {
		other := spec.Vars[i]
		if other.Name == v.Name && (other.Len != v.Len || planeOf(other) != planeOf(v)) {
			return fmt.Sprintf("%s would have another size, or be cut into other cells", v.Name)
		}
	}
	had, has := stored.Schema(), spec.Schema()
	for i := range max(len(had), len(has)) {
		if want, got := line(had, i), line(has, i); want != got {
			return fmt.Sprintf("the model would declare %s, where the stored world has %s", got, want)
		}
	}
	return ""
}

func planeOf(v *model.Var) model.Plane {
	if v.Plane == nil {
		return model.Plane{}
	}
	return *v.Plane
}

// NewTrunk prepares a whole checkpoint, which was taken under stored, for a branch under
// spec. The two have no Misfit.
//
// Shards leave out the items that have their initial values. Where those depend on a
// parameter, the branch would find another world than was stored. So such items are
// written out, in one more shard.
func NewTrunk(s Store, m *Manifest, stored, spec *model.Spec) (*Trunk, error) {
	t := &Trunk{Store: s, Manifest: m}
	present := make([][]bool, len(stored.Vars))
	for i, v := range stored.Vars {
		if startsOtherwise(v, spec.Vars[i]) {
			t.Pinned = append(t.Pinned, v.Name)
			present[i] = make([]bool, v.Len)
		}
	}
	if t.Pinned == nil {
		return t, nil
	}
	share := s.Share(stored, m, m.Shards)
	err := share.World(world.Visitor{Item: func(key vt.Key, _ []byte) {
		if items := present[key.Var()]; items != nil {
			items[key.Index()] = true
		}
	}})
	if err != nil {
		return nil, err
	}
	share.Parts = []world.Stream{untouched(stored, present)}
	t.pins, err = takeSnapshot(spec, share)
	return t, err
}

// Share is the trunk's whole world, for a branch under spec that runs in one process and keeps no checkpoints.
func (t *Trunk) Share(spec *model.Spec) *engine.Share {
	share := t.Store.Share(spec, t.Manifest, t.Manifest.Shards)
	for _, chunk := range t.pins {
		share.Parts = append(share.Parts, func(v world.Visitor) error { return world.Read(bytes.NewReader(chunk), spec, v) })
	}
	return share
}

func startsOtherwise(a, b *model.Var) bool {
	var first, second []byte
	for i := 0; i < a.Len && (a.Initial != nil || b.Initial != nil); i++ {
		first, second = a.Start(first[:0], i), b.Start(second[:0], i)
		if !bytes.Equal(first, second) {
			return true
		}
	}
	return false
}

// untouched streams the initial values of the items that are marked as not present.
func untouched(spec *model.Spec, present [][]bool) world.Stream {
	return func(v world.Visitor) error {
		var value []byte
		for i, items := range present {
			for index, stored := range items {
				if !stored {
					value = spec.Vars[i].Start(value[:0], index)
					v.Item(vt.NewKey(i, index), value)
				}
			}
		}
		return nil
	}
}

// Graft makes a copy of a trunk the newest checkpoint in the store, and the first of a
// run with another origin. It returns the checkpoint's name.
func (s Store) Graft(t *Trunk, origin Origin) (string, error) {
	l, err := s.List()
	if err != nil {
		return "", err
	}
	origin.Arithmetic = t.Manifest.Arithmetic // the branch has computed nothing yet
	m := &Manifest{
		Name: newName(l.Highest + 1), Origin: origin, Stopped: true,
		Header: t.Manifest.Header, Shards: slices.Clone(t.Manifest.Shards), Records: t.Manifest.Records,
	}
	if err := s.graft(t, m); err != nil {
		s.Abandon(m.Name)
		return "", err
	}
	return m.Name, nil
}

func (s Store) graft(t *Trunk, m *Manifest) error {
	for _, shard := range m.Shards {
		if err := s.Stage.Put(filepath.Join(m.Name, shard.Name), t.copyOf(shard)); err != nil {
			return err
		}
	}
	if t.pins != nil {
		shard, err := s.writeShard(m.Name, len(m.Shards), t.pins)
		if err != nil {
			return err
		}
		m.Shards = append(m.Shards, shard)
	}
	return s.Commit(m)
}

func (t *Trunk) copyOf(shard File) func(io.Writer) error {
	return func(w io.Writer) error {
		file, err := os.Open(t.Store.Path(t.Manifest.Name, shard))
		if err != nil {
			return err
		}
		hash := sha256.New()
		_, err = io.Copy(io.MultiWriter(w, hash), file)
		if err == nil && hex.EncodeToString(hash.Sum(nil)) != shard.SHA256 {
			err = fmt.Errorf("%s was changed while it was being read", file.Name())
		}
		return errors.Join(err, file.Close())
	}
}
