package pack

import (
	"bytes"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
)

type sample struct {
	Ints   []int64
	Floats []float64
	Small  float32
	Texts  []string
	Blobs  [][]byte
	Table  map[int]bool
	Next   *sample
}

func encoded(t testing.TB) (*sample, []byte) {
	want := &sample{
		Ints: []int64{0, -1, -200, 200, 1 << 20, -1 << 40}, Floats: []float64{0.5}, Small: 2,
		Texts: []string{"a", strings.Repeat("b", 40), strings.Repeat("c", 300)}, Blobs: [][]byte{{1}, make([]byte, 300)},
		Table: map[int]bool{}, Next: &sample{Ints: make([]int64, 20)},
	}
	for i := range 20 {
		want.Table[i] = i%2 == 0
	}
	data, err := msgpack.Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	return want, data
}

func TestOnlyAWholeValueDecodes(t *testing.T) {
	want, data := encoded(t)
	if got, err := Unmarshal[sample](data); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v", got, err)
	}
	for n := range data {
		if _, err := Unmarshal[sample](data[:n]); !errors.Is(err, ErrMalformed) {
			t.Fatalf("the first %d bytes: %v", n, err)
		}
	}
	if _, err := Unmarshal[sample](append(data, 0)); err == nil {
		t.Error("a trailing byte was accepted")
	}
}

func TestFalseLengthsAllocateNothing(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, code := range []byte{0xc6, 0xdb, 0xdd, 0xdf, 0xc9} {
		if _, err := Unmarshal[[]int64]([]byte{code, 0x7f, 0xff, 0xff, 0xff, 1}); err == nil {
			t.Errorf("code %#x with a false length was accepted", code)
		}
	}
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 1<<16 {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestNestingIsBounded(t *testing.T) {
	for depth, ok := range map[int]bool{MaxDepth: true, MaxDepth + 1: false, 1 << 20: false} {
		if _, err := Unmarshal[any](append(bytes.Repeat([]byte{0x91}, depth), 1)); (err == nil) != ok {
			t.Errorf("depth %d: %v", depth, err)
		}
	}
}

// Whatever passes the check is, to the library too, exactly one value.
func FuzzUnmarshal(f *testing.F) {
	_, data := encoded(f)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = Unmarshal[sample](data)
		if rest, ok := skip(data, MaxDepth); ok {
			in := bytes.NewReader(data)
			if err := msgpack.NewDecoder(in).Skip(); err != nil || in.Len() != len(rest) {
				t.Fatalf("left %d bytes, and the library %d: %v", len(rest), in.Len(), err)
			}
		}
	})
}
