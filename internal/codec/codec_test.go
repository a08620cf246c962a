package codec

import (
	"bytes"
	"errors"
	"maps"
	"math"
	"reflect"
	"strings"
	"testing"
	"unsafe"

	"pgregory.net/rapid"
)

func plan[T any](t *testing.T) *Type {
	t.Helper()
	typ, err := Of[T]()
	if err != nil {
		t.Fatal(err)
	}
	return typ
}

type padded struct {
	Small uint8
	Large int64
	Pair  [2]struct {
		N    int32
		Flag bool
	}
}

type rich struct {
	Text   string
	Flat   []padded
	Lists  [2][]string
	Table  map[string][]int16
	Keyed  map[[2]int8]struct{}
	Voids  []struct{}
	Number float32
}

func TestValuesSurviveARoundTrip(t *testing.T) {
	typ := plan[rich](t)
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.Make[rich]().Draw(t, "value")
		data := Put(typ, nil, v)
		got := Get[rich](typ, data)
		if again := Put(typ, nil, got); !reflect.DeepEqual(got, v) || !bytes.Equal(again, data) {
			t.Fatalf("got %+v, as %x and then %x", got, data, again)
		}
		cut := rapid.IntRange(0, len(data)-1).Draw(t, "cut")
		for _, bad := range [][]byte{data[:cut], append(data, 0)} {
			if err := typ.Decode(bad, typ.Allocate(1)); !errors.Is(err, ErrMalformed) {
				t.Fatalf("%d of %d bytes decode, with the error %v", len(bad), len(data), err)
			}
		}
	})
}

func TestAFalseLengthIsRefused(t *testing.T) {
	huge := []byte{0xff, 0xff, 0xff, 0xff, 0x7f, 1, 2}
	for _, typ := range []*Type{plan[string](t), plan[[]int](t), plan[[]string](t), plan[map[int]int](t), plan[map[struct{}]struct{}](t)} {
		if err := typ.Decode(huge, typ.Allocate(1)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: the error is %v", typ.Signature(), err)
		}
	}
}

type node struct {
	name     string
	children []node
	empty    map[int]int
}

func TestHiddenFieldsRecursionAndNilAreKept(t *testing.T) {
	typ := plan[node](t)
	v := node{"root", []node{{name: "nil"}, {"empty", []node{}, map[int]int{}}}, nil}
	data := Put(typ, nil, v)
	got := Get[node](typ, data)
	clear(data)
	if !reflect.DeepEqual(got, v) {
		t.Errorf("got %+v", got)
	}
	if want := "{name string; children []^0; empty map[int]int}"; typ.Signature() != want {
		t.Errorf("the signature is %s, want %s", typ.Signature(), want)
	}
}

func TestPaddingDoesNotShow(t *testing.T) {
	dirty := make([]padded, 1)
	for i, raw := 0, unsafe.Slice((*byte)(unsafe.Pointer(&dirty[0])), unsafe.Sizeof(dirty[0])); i < len(raw); i++ {
		raw[i] = 0xff
	}
	d := &dirty[0]
	d.Small, d.Large, d.Pair[0].N, d.Pair[0].Flag, d.Pair[1].N, d.Pair[1].Flag = 0, 0, 0, false, 0, false
	if data := plan[padded](t).Append(nil, unsafe.Pointer(d)); !bytes.Equal(data, make([]byte, 32)) {
		t.Errorf("a zero value is %x", data)
	}
	if data := Put(plan[[]padded](t), nil, dirty); !bytes.Equal(data[1:], make([]byte, 32)) {
		t.Errorf("a slice of it is %x", data)
	}
}

// Checkpoints and digests are made of these bytes.
func TestTheEncodingIsStable(t *testing.T) {
	type value struct {
		n     uint16
		text  string
		table map[uint8][]uint8
	}
	data := Put(plan[value](t), nil, value{0x0102, "hi", map[uint8][]uint8{9: nil, 4: {7}}})
	if want := []byte{2, 1, 2, 'h', 'i', 3, 4, 2, 7, 9, 0}; !bytes.Equal(data, want) {
		t.Errorf("the encoding is %v, want %v", data, want)
	}
}

func TestSavingLeavesLoggedContentsOut(t *testing.T) {
	type container struct {
		_     Logged
		items *[]int
	}
	typ, items := plan[container](t), make([]int, 1000)
	v := container{items: &items}
	var handles []unsafe.Pointer
	var restored container
	saved := typ.Save(nil, unsafe.Pointer(&v), &handles)
	typ.Restore(saved, unsafe.Pointer(&restored), handles)
	if len(saved) > 0 || restored.items != v.items {
		t.Errorf("saved %d bytes, and restored %p for %p", len(saved), restored.items, v.items)
	}
	if copied := Get[container](typ, Put(typ, nil, v)); copied.items == v.items || len(*copied.items) != 1000 {
		t.Error("a whole copy lacks contents of its own")
	}
}

func TestWhatCannotBeCopiedIsNamed(t *testing.T) {
	for want, of := range map[string]func() (*Type, error){
		".a[][].b has type chan int": Of[struct{ a [2][]struct{ b chan int } }],
		"[key] has type *int":        Of[map[*int]int],
		"has type interface {}":      Of[[]any],
		"has type uintptr":           Of[uintptr],
	} {
		if _, err := of(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestEntriesWithNaNKeysHaveOneOrder(t *testing.T) {
	type key struct{ x float32 }
	typ, nan := plan[map[key]uint8](t), math.Float32frombits(0x7fc00000)
	want := []byte{5, 0, 0, 0, 0x80, 9, 0, 0, 0xc0, 0x7f, 1, 0, 0, 0xc0, 0x7f, 2, 0, 0, 0xc0, 0x7f, 3}
	table := map[key]uint8{{math.Float32frombits(1 << 31)}: 9}
	for _, value := range []uint8{2, 3, 1} {
		table[key{nan}] = value
	}
	for range 20 {
		data := Put(typ, nil, table)
		if !bytes.Equal(data, want) {
			t.Fatalf("the encoding is %v, want %v", data, want)
		}
		table = Get[map[key]uint8](typ, data)
	}
}

func TestLoggedContentsInAMapStayWithTheirKeys(t *testing.T) {
	type container struct {
		_     Logged
		items *[]int
	}
	typ, v := plan[map[int]container](t), map[int]container{}
	for key := range 50 {
		v[key] = container{items: &[]int{key}}
	}
	var handles []unsafe.Pointer
	var restored map[int]container
	saved := typ.Save(nil, unsafe.Pointer(&v), &handles)
	typ.Restore(saved, unsafe.Pointer(&restored), handles)
	if !maps.Equal(restored, v) {
		t.Errorf("restored %v, want %v", restored, v)
	}
}

func TestJoinedFieldsKeepTheirBytes(t *testing.T) {
	type gapped struct {
		a uint8
		b uint16
	}
	type value struct {
		first, second gapped
		third         uint8
		fourth        uint16
		text          string
	}
	v := value{gapped{1, 2}, gapped{3, 4}, 5, 6, "x"}
	for _, padding := range []int{1, 5, 9} {
		*(*byte)(unsafe.Add(unsafe.Pointer(&v), padding)) = 0xff
	}
	if data, want := plan[value](t).Append(nil, unsafe.Pointer(&v)), []byte{1, 0, 2, 0, 3, 0, 4, 0, 5, 6, 0, 1, 'x'}; !bytes.Equal(data, want) {
		t.Errorf("the encoding is %v, want %v", data, want)
	}
}

func TestClearLeavesTheZeroValue(t *testing.T) {
	typ := plan[rich](t)
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.Make[rich]().Draw(t, "value")
		typ.Clear(unsafe.Pointer(&v))
		if !reflect.DeepEqual(v, rich{}) {
			t.Fatalf("%+v is left", v)
		}
	})
}

type parcel struct {
	id, serial int
	label      string
	words      []uint64
}

func TestOnlyTheContentsOfACopyAreAllocated(t *testing.T) {
	typ, v := plan[parcel](t), parcel{1, 2, "label", []uint64{3, 4}}
	data := Put(typ, nil, v)
	if n := testing.AllocsPerRun(10, func() { data = Put(typ, data[:0], v) }); n != 0 {
		t.Errorf("encoding allocates %v times", n)
	}
	if n := testing.AllocsPerRun(10, func() { v = Get[parcel](typ, data) }); n != 2 {
		t.Errorf("decoding a string and a slice allocates %v times", n)
	}
}

func BenchmarkCopy(b *testing.B) {
	table := map[int]int{}
	for i := range 1000 {
		table[i] = i
	}
	benchmarkCopy(b, "parcel", parcel{1, 2, "label", []uint64{3, 4}})
	benchmarkCopy(b, "parcels", []parcel{{label: "a"}, {label: "b"}, {label: "c"}})
	benchmarkCopy(b, "small map", map[string]int{"a": 1, "bb": 2, "ccc": 3})
	benchmarkCopy(b, "large map", table)
}

func benchmarkCopy[T any](b *testing.B, name string, v T) {
	typ, err := Of[T]()
	if err != nil {
		b.Fatal(err)
	}
	data := Put(typ, nil, v)
	b.Run(name+"/put", func(b *testing.B) {
		for b.Loop() {
			data = Put(typ, data[:0], v)
		}
	})
	b.Run(name+"/get", func(b *testing.B) {
		for b.Loop() {
			Get[T](typ, data)
		}
	})
}
