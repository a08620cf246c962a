package world_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

// sample is a random model's world after two steps, or nil if the model failed.
func sample(t *testing.T, seed uint64) (*model.Spec, world.Stream) {
	spec := simtest.Experiment{Model: randmodel.New(seed), Seed: seed}.Job(t).Spec
	k, err := reference.New(spec, world.FoundAmong(spec, world.Between(spec, 0, spec.Founders)))
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := k.Advance(2*vt.Step, func([]model.Row) error { return nil }, func(vt.Time, uint64) bool { return false })
	if err != nil || outcome.Fault != nil {
		return nil, nil
	}
	return spec, k.World
}

func hash(spec *model.Spec, stream world.Stream, tags map[byte]int) (h world.Hash, err error) {
	err = stream(world.Records(spec, func(record []byte) {
		h.Add(record)
		tags[record[0]]++
	}))
	return h, err
}

func reader(spec *model.Spec, encoded []byte) world.Stream {
	return func(v world.Visitor) error { return world.Read(bytes.NewReader(encoded), spec, v) }
}

func TestAWorldSurvivesEncodingAndACutShows(t *testing.T) {
	tags := map[byte]int{}
	for seed := range uint64(40) {
		spec, stream := sample(t, seed)
		if spec == nil {
			continue
		}
		var encoded bytes.Buffer
		want, err := hash(spec, stream, tags)
		if err = errors.Join(err, world.Write(&encoded, spec, stream)); err != nil {
			t.Fatal(err)
		}
		if got, err := hash(spec, reader(spec, encoded.Bytes()), tags); got != want || err != nil {
			t.Errorf("seed %d: read back another world: %v", seed, err)
		}
		if n := encoded.Len(); n > 0 {
			if _, err := hash(spec, reader(spec, encoded.Bytes()[:n-1]), tags); !errors.Is(err, world.ErrMalformed) {
				t.Errorf("seed %d: with a byte missing the error is %v", seed, err)
			}
		}
	}
	if tags['A'] == 0 || tags['M'] == 0 || tags['I'] == 0 {
		t.Errorf("not every sort of record was tried: %v", tags)
	}
}

func TestRecordsOfAnotherModelAreRefused(t *testing.T) {
	for name, stream := range map[string][]byte{
		"an agent":       world.AppendRecord(nil, append([]byte{'A', 1}, make([]byte, 23)...)),
		"mail":           world.AppendRecord(nil, append([]byte{'M'}, make([]byte, 37)...)),
		"an item":        world.AppendRecord(nil, []byte{'I', 0, 0, 0, 0, 1, 0, 0, 0}),
		"an unknown tag": world.AppendRecord(nil, []byte{'?'}),
		"nothing":        {0},
		"a false length": {0xff, 0xff, 0xff, 0xff, 0xff, 0x7f, 'A'},
	} {
		if err := reader(new(model.Spec), stream)(world.Visitor{}); !errors.Is(err, world.ErrMalformed) {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
}

func TestAHashIgnoresOrderButCountsRepeats(t *testing.T) {
	of := func(records string) (h world.Hash) {
		for i := range len(records) {
			h.Add([]byte{records[i]})
		}
		return h
	}
	merged := of("c")
	merged.Merge(of("ba"))
	if merged != of("abc") || of("abb") == of("a") || of("abb") == of("ab") {
		t.Error("it is not the hash of a multiset")
	}
}
