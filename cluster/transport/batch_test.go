package transport

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/pack"
	"github.com/warptree/warptree/internal/wire"
)

var senders, receivers = span{2, 3}, span{0, 2}

func sampleBatch() *wire.Batch {
	b := &wire.Batch{From: 3, Marker: wire.NewMarker(1, 0), Report: wire.Report{Next: 7, Executed: 9}}
	b.Add(&wire.Message{Effect: model.Effect{Target: 5, Op: model.OpMail}, From: 4, Dest: 1, Verb: wire.Cancel}, []byte("hello"))
	b.Add(&wire.Message{Seq: 8}, []byte("again"))
	b.Rows = []model.Row{{At: 1, Agent: 2, Seq: 3, Table: 4, Data: []byte("row")}, {At: 5, Data: []byte{}}}
	return b
}

func TestABatchSurvivesEncoding(t *testing.T) {
	if fields := reflect.TypeFor[wire.Batch]().NumField(); fields != 8 { // the last two do not travel
		t.Fatalf("wire.Batch has %d fields: encode the new ones, and add them to sampleBatch", fields)
	}
	want, got := sampleBatch(), &wire.Batch{Marker: wire.NewMarker(0, 1), Data: []byte("left over")}
	encoded := appendBatch(nil, 1, want)
	if fields, err := pack.Unmarshal[[]any](encoded); err != nil || len(*fields) != 7 {
		t.Fatalf("not a MessagePack array of 7: %v", err)
	}
	worker, err := decodeBatch(encoded, senders, receivers, got)
	got.Data = bytes.Clone(got.Data) // nothing else may lie in the frame
	clear(encoded)
	if err != nil || worker != 1 || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v for worker %d, %v", got, worker, err)
	}
}

func TestMalformedBatchesAreRefused(t *testing.T) {
	whole := appendBatch(nil, 1, sampleBatch())
	bad := [][]byte{append(bytes.Clone(whole), 0), appendBatch(nil, 2, sampleBatch())}
	for n := range whole {
		bad = append(bad, whole[:n])
	}
	for _, spoil := range []func(*wire.Batch){
		func(b *wire.Batch) { b.From = 1 },
		func(b *wire.Batch) { b.Marker = wire.EndOfMarkers },
		func(b *wire.Batch) { b.Messages[1].Len++ },
		func(b *wire.Batch) { b.Messages[1].Offset = 1<<32 - 1 },
		func(b *wire.Batch) { b.Messages[0].Op = 200 },
	} {
		b := sampleBatch()
		spoil(b)
		bad = append(bad, appendBatch(nil, 1, b))
	}
	for i, encoded := range bad {
		if _, err := decodeBatch(encoded, senders, receivers, new(wire.Batch)); err == nil {
			t.Errorf("case %d was accepted", i)
		}
	}
}

// Whatever is accepted is safe to read, and is what the encoder would have sent.
func FuzzDecodeBatch(f *testing.F) {
	f.Add(appendBatch(nil, 1, sampleBatch()))
	f.Add(appendBatch(nil, 0, &wire.Batch{From: 2}))
	f.Fuzz(func(t *testing.T, encoded []byte) {
		var b wire.Batch
		worker, err := decodeBatch(encoded, senders, receivers, &b)
		if err != nil {
			return
		}
		for i := range b.Messages {
			b.Messages[i].In(b.Data)
		}
		if again := appendBatch(nil, worker, &b); !bytes.Equal(again, encoded) {
			t.Fatalf("encodes again as %x", again)
		}
	})
}
