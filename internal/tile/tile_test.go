package tile_test

import (
	"bytes"
	"encoding/binary"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
)

func TestEveryItemHasOnePlace(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 300 {
		columns, rows := 1+random.IntN(70), 1+random.IntN(40)
		tiling, shown := tile.NewTiling(columns, rows, random.IntN(400)), 0
		for number := range tiling.Tiles() {
			tiling.Each(number, func(offset, index int) {
				shown++
				if n, o := tiling.Locate(index); n != number || o != offset || tiling.Index(n, o) != index {
					t.Fatalf("%d by %d: item %d is shown at %d/%d, and found at %d/%d", columns, rows, index, number, offset, n, o)
				}
			})
		}
		if shown != columns*rows {
			t.Fatalf("%d by %d: %d items are shown", columns, rows, shown)
		}
	}
}

func TestATileCostsByWhatItHolds(t *testing.T) {
	values := tile.NewValues(tile.Fixed, 8, tile.MaxItems)
	values.Hold(200, []byte("the last"))
	values.Hold(3, []byte("an early"))
	if early, _ := values.Get(3); string(early) != "an early" || values.Bytes() != 16 {
		t.Errorf("it holds %q, in %d bytes", early, values.Bytes())
	}
	if _, held := values.Get(4); held {
		t.Error("it holds an item that it was not given")
	}
}

const entryBytes = 16

func entry(id, value uint64) []byte {
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, id), value)
}

// plainCells is the rule that Moves must keep: each cell is a map from ids to entries.
type plainCells [tile.MaxItems]map[uint64][]byte

func (p *plainCells) packed(offset int) (entries []byte) {
	for _, id := range slices.Sorted(maps.Keys(p[offset])) {
		entries = append(entries, p[offset][id]...)
	}
	return entries
}

func TestMovesEqualPlainMaps(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	var moves tile.Moves
	for range 40 {
		values, spread := tile.NewValues(tile.Packed, entryBytes, tile.MaxItems), 1+random.IntN(tile.MaxItems)
		var plain plainCells
		for offset := range plain {
			plain[offset] = map[uint64][]byte{}
		}
		for range 30 {
			moves.Begin(values)
			// A few changes are made in place, and many by a rebuild.
			for _, id := range random.Perm(60)[:1<<random.IntN(6)] {
				offset, id := random.IntN(spread), uint64(id)
				if random.IntN(3) == 0 {
					moves.Remove(offset, id)
					delete(plain[offset], id)
				} else {
					plain[offset][id] = entry(id, random.Uint64())
					moves.Put(offset, plain[offset][id])
				}
			}
			if !moves.Commit() {
				t.Fatal("a tile with no crowd was not kept packed")
			}
			for offset := range plain {
				if got, _ := values.Get(offset); !bytes.Equal(got, plain.packed(offset)) {
					t.Fatalf("cell %d holds %x, want %x", offset, got, plain.packed(offset))
				}
			}
		}
	}
}

func TestACrowdIsNotPacked(t *testing.T) {
	var moves tile.Moves
	moves.Begin(tile.NewValues(tile.Packed, entryBytes, tile.MaxItems))
	for id := range uint64(1000) {
		moves.Put(7, entry(id, 0))
	}
	if moves.Commit() {
		t.Error("a thousand occupants of one cell were packed")
	}
}

func TestSingleChangesEqualPlainMaps(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for range 40 {
		values, spread := tile.NewValues(tile.Packed, entryBytes, tile.MaxItems), 2+random.IntN(tile.MaxItems-1)>>random.IntN(6)
		var plain plainCells
		for offset := range plain {
			plain[offset] = map[uint64][]byte{}
		}
		cellOf := map[uint64]int{}
		for range 150 {
			id, to := random.Uint64N(30), random.IntN(spread)
			from, present := cellOf[id]
			fresh, leaves := entry(id, random.Uint64()), random.IntN(5) == 0
			var done bool
			switch {
			case leaves:
				done = values.Exit(from, id)
			case present && from != to:
				done = values.Cross(from, to, fresh)
			default:
				done = values.Enter(to, fresh)
			}
			delete(plain[from], id)
			delete(cellOf, id)
			if !leaves {
				plain[to][id], cellOf[id] = fresh, to
			}
			for offset := range spread {
				if got, held := values.Get(offset); !done || !bytes.Equal(got, plain.packed(offset)) || held != (len(got) > 0) {
					t.Fatalf("done %t: cell %d holds %x, want %x", done, offset, got, plain.packed(offset))
				}
			}
		}
	}
}

func TestLooseCellsEqualPlainMaps(t *testing.T) {
	random, crowds := rand.New(rand.NewPCG(5, 0)), 0
	for range 40 {
		values, spread := tile.NewValues(tile.Packed, entryBytes, tile.MaxItems), 2+random.IntN(tile.MaxItems-1)>>random.IntN(8)
		var plain plainCells
		for offset := range plain {
			plain[offset] = map[uint64][]byte{}
		}
		cellOf := map[uint64]int{}
		for id := range uint64(8) {
			cellOf[id] = random.IntN(spread)
			plain[cellOf[id]][id] = entry(id, 0)
			values.Enter(cellOf[id], entry(id, 0))
		}
		for values.Form() != tile.Loose {
			values.Loosen(1)
		}
		compare := func() {
			for offset := range spread {
				if got, held := values.Get(offset); !bytes.Equal(got, plain.packed(offset)) || held != (len(got) > 0) {
					t.Fatalf("cell %d holds %x, want %x", offset, got, plain.packed(offset))
				}
			}
			if values.Bytes() != len(cellOf)*entryBytes {
				t.Fatalf("%d occupants take %d bytes", len(cellOf), values.Bytes())
			}
		}
		for range 400 {
			id, to := random.Uint64N(200), random.IntN(spread)
			from, present := cellOf[id]
			fresh, leaves := entry(id, random.Uint64()), random.IntN(5) == 0
			switch {
			case leaves && values.Depart(from, id) != present:
				t.Fatalf("occupant %d: present is %t, but its departure says otherwise", id, present)
			case leaves:
			case from != to:
				values.Shift(from, to, raw.First(fresh))
			default:
				values.Arrive(to, raw.First(fresh))
			}
			delete(plain[from], id)
			delete(cellOf, id)
			if !leaves {
				plain[to][id], cellOf[id] = fresh, to
			}
			compare()
		}
		if !values.MayStayLoose(1) {
			crowds++
		}
		values.Pack()
		compare()
	}
	if crowds == 0 {
		t.Error("no tile was ever too crowded to stay loose")
	}
}

func TestABoxEqualsItsItems(t *testing.T) {
	random, atOnce, windows := rand.New(rand.NewPCG(4, 0)), map[tile.Form]int{}, 0
	for range 200 {
		width, height, form := 2+random.IntN(70), 1+random.IntN(40), []tile.Form{tile.Fixed, tile.Packed}[random.IntN(2)]
		shelf := tile.NewShelf(tile.NewTiling(width, height, 1+random.IntN(400)), form, entryBytes)
		for number := range shelf.Tiles() {
			values := tile.NewValues(form, entryBytes, tile.MaxItems)
			for offset := range shelf.Items() {
				if form == tile.Fixed || random.IntN(3) == 0 {
					values.Hold(offset, entry(random.Uint64(), 0))
				}
			}
			if form == tile.Packed && random.IntN(5) == 0 {
				values = tile.Vacant
			}
			shelf.Put(number, values)
		}
		columns, rows := twoSpans(random, width), twoSpans(random, height)
		var want []byte
		for _, y := range spanned(rows) {
			for _, x := range spanned(columns) {
				value, _ := shelf.Item(y*width + x)
				want = append(want, value...)
			}
		}
		var runs [][]byte
		if size := shelf.Box(&runs, width, columns, rows); size >= 0 {
			atOnce[form]++
			if !bytes.Equal(bytes.Join(runs, nil), want) || size != len(want) {
				t.Fatalf("%d by %d: columns %v and rows %v give other values than their items have", width, height, columns, rows)
			}
		}
		for range 10 {
			windows += checkWindow(t, &shelf, width, twoSpans(random, width)[0], twoSpans(random, height)[0])
		}
	}
	if windows < 100 {
		t.Errorf("only %d boxes were windows", windows)
	}
	if atOnce[tile.Fixed] < 50 || atOnce[tile.Packed] < 50 {
		t.Errorf("few boxes were read at once: %v", atOnce)
	}
}

// checkWindow returns 1 if the box is a window.
func checkWindow(t *testing.T, shelf *tile.Shelf, width int, columns, rows tile.Span) int {
	t.Helper()
	var w tile.Window
	if !shelf.Window(&w, width, columns, rows) {
		return 0
	}
	var got []byte
	for _, band := range w.Panes[:w.Bands] {
		for row := range band[0].Rows {
			for _, pane := range band[:w.Across] {
				if first, end := pane.Row(row); first < end {
					got = append(got, raw.Bytes(pane.Entries, end*entryBytes)[first*entryBytes:]...)
				}
			}
		}
	}
	var runs [][]byte
	shelf.Box(&runs, width, []tile.Span{columns}, []tile.Span{rows})
	if !bytes.Equal(got, bytes.Join(runs, nil)) || len(got) > w.Most*entryBytes {
		t.Fatalf("columns %v and rows %v have other occupants in a window", columns, rows)
	}
	return 1
}

func twoSpans(random *rand.Rand, count int) []tile.Span {
	first := random.IntN(count)
	return []tile.Span{{First: first, N: 1 + random.IntN(count-first)}, {N: random.IntN(first + 1)}}
}

func spanned(spans []tile.Span) (all []int) {
	for _, s := range spans {
		for i := range s.N {
			all = append(all, s.First+i)
		}
	}
	return all
}

func TestAnImageGivesTheSameTile(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for trial := range 200 {
		items, form := 1<<random.IntN(9), tile.Form(trial%4)
		values := tile.NewValues(min(form, tile.Packed), entryBytes, items)
		for _, offset := range random.Perm(items)[:min(random.IntN(2*items), items)] {
			value := entry(1, random.Uint64())
			if form != tile.Fixed && random.IntN(3) == 0 {
				value = append(value, entry(2, random.Uint64())...)
			}
			values.Hold(offset, value)
		}
		for form == tile.Loose && values.Form() != form {
			values.Loosen(0)
		}
		copied := tile.FromImage(min(form, tile.Packed), entryBytes, items, values.AppendImage(nil))
		for offset := range items {
			want, wantHeld := values.Get(offset)
			if got, held := copied.Get(offset); held != wantHeld || !bytes.Equal(got, want) {
				t.Fatalf("trial %d: item %d is %x, not %x", trial, offset, got, want)
			}
		}
		if copied.Bytes() != values.Bytes() || values.Form() != form {
			t.Fatalf("trial %d: %d bytes of %d, and the original has form %d", trial, copied.Bytes(), values.Bytes(), values.Form())
		}
	}
}
