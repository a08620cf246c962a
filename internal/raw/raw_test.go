package raw_test

import (
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/raw"
)

func TestViewsShareMemory(t *testing.T) {
	words := []uint32{1, 2, 3}
	*raw.As[uint32](raw.Add(raw.First(words), raw.SizeOf[uint32]())) = 7
	raw.Slice[uint32](raw.Address(&words[2]), 1)[0] = 8
	if want := []uint32{1, 7, 8}; !slices.Equal(words, want) {
		t.Errorf("the words are %v, want %v", words, want)
	}
	if whole := raw.Values[uint32](raw.BytesOf(words)[:11]); len(whole) != 2 || &whole[0] != &words[0] {
		t.Errorf("eleven bytes hold %v, want the first two words in place", whole)
	}
	if none := raw.Values[[4]uint32](raw.BytesOf(words)[11:11]); none != nil {
		t.Error("no bytes give a pointer to where no value fits")
	}
}

func TestAnArenaKeepsWhatItLentUntilReset(t *testing.T) {
	var arena raw.Arena
	var loans [][]uint16
	for n := range 300 { // enough for several blocks
		loan := raw.Borrow[uint16](&arena, n)
		for i := range loan {
			loan[i] = uint16(n)
		}
		loans = append(loans, loan)
	}
	for n, loan := range loans {
		if !slices.Equal(loan, slices.Repeat([]uint16{uint16(n)}, n)) {
			t.Fatalf("the loan of %d holds %v", n, loan)
		}
	}
	allocations := testing.AllocsPerRun(1, func() {
		for range 1000 {
			arena.Used = 0
			raw.Borrow[uint16](&arena, 1000)
		}
	})
	if allocations > 0 {
		t.Errorf("an arena that was reset made %v allocations", allocations)
	}
}

// The race detector ends a program in which a pointer's value reaches beyond its allocation.
func TestAnEmptyLoanPointsAtAWholeValue(t *testing.T) {
	type wide [5]uint64
	var arena raw.Arena
	first, second := raw.Borrow[wide](&arena, 0), raw.Borrow[wide](&arena, 0)
	if room := int(uintptr(raw.First(second)) - uintptr(raw.First(first))); room < raw.SizeOf[wide]() {
		t.Errorf("an empty loan has %d bytes", room)
	}
}
