package model

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/vt"
)

// Items are hashed to so many bits, with neighbours side by side. A Footprint is of up
// to longestFootprint of them, which one load can test.
const (
	footprintBits    = 1 << 18
	longestFootprint = 56
)

// Footprint stands for some items that follow each other: their number, above the bit of the first.
type Footprint uint32

func bitOf(key vt.Key) uint32 { return (uint32(key) + uint32(key>>32)*0x9e3779b9) % footprintBits }

// Watch notes a read of one item, in a frame that is Watching.
func (f *Frame) Watch(key vt.Key) { f.Footprints = append(f.Footprints, Footprint(1<<24|bitOf(key))) }

func (f *Frame) watchBox(variable, across int, columns, rows []Span) {
	for r := range rows {
		for row := rows[r].First; row < rows[r].First+rows[r].N; row++ {
			for c := range columns {
				f.watchRun(vt.NewKey(variable, row*across+columns[c].First), columns[c].N)
			}
		}
	}
}

func (f *Frame) watchRun(first vt.Key, n int) {
	for n > 0 {
		bit := bitOf(first)
		count := min(n, longestFootprint, footprintBits-int(bit))
		f.Footprints = append(f.Footprints, Footprint(uint32(count)<<24|bit))
		first, n = first+vt.Key(count), n-count
	}
}

// Changed is a set of items. It can be wrong, but only by holding too many.
type Changed [footprintBits/8 + 8]byte

// Add puts an item in the set.
func (c *Changed) Add(key vt.Key) {
	bit := bitOf(key)
	c[bit/8] |= 1 << (bit % 8)
}

// Meets reports whether the set holds an item of any of some footprints.
func (c *Changed) Meets(footprints []Footprint) bool {
	var met uint64
	for _, p := range footprints {
		bit := uint32(p) % footprintBits
		met |= binary.LittleEndian.Uint64(c[bit/8:]) >> (bit % 8) << ((64 - p>>24) % 64)
	}
	return met != 0
}
