package network

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/spill"
)

const (
	// A slab is consecutive nodes with about so many links, which are sorted in memory.
	slabLinks = 1 << 20
	// Links wait for their slab in batches of this size.
	batchBytes = 8 << 10
)

type slab struct {
	first   int
	degrees []int
	// batches lists those that are stored, and filling is the next.
	batches []int
	filling []byte
}

// sortOnDisk gives the rows of the network that [New] would make, by way of a file in
// which the links are dealt to their slabs.
func sortOnDisk(source Source, linksPerSlab int) (*spill.List, rowLayout, error) {
	degrees, weighted := survey(source.Nodes, source.Links)
	layout := rowLayout{weighted}
	slabs, slabOf := cutSlabs(degrees[:source.Nodes], linksPerSlab)

	batches := spill.New(true)
	defer batches.Close()
	store := func(s *slab) {
		s.batches = append(s.batches, batches.Len())
		batches.Add(s.filling)
		s.filling = s.filling[:0]
	}
	for link := range source.Links {
		s := &slabs[slabOf[link.From]]
		s.filling = binary.LittleEndian.AppendUint32(s.filling, uint32(link.From-s.first))
		s.filling = layout.append(s.filling, link.To, link.Weight)
		if len(s.filling) >= batchBytes {
			store(s)
		}
	}
	for i := range slabs {
		store(&slabs[i])
	}
	rows := spill.New(true)
	if err := batches.Seal(); err != nil {
		return rows, layout, err
	}

	for _, s := range slabs {
		part := s.load(batches, layout)
		if source.Simplify {
			part.simplify(s.first)
		}
		layout.addRows(rows, part)
	}
	return rows, layout, rows.Seal()
}

func cutSlabs(degrees []int, linksPerSlab int) (slabs []slab, slabOf []int32) {
	slabOf = make([]int32, len(degrees))
	first, links := 0, 0
	for node, degree := range degrees {
		slabOf[node] = int32(len(slabs))
		links += degree + 1
		if end := node + 1; links >= linksPerSlab || end == len(degrees) {
			slabs = append(slabs, slab{first: first, degrees: degrees[first:end:end]})
			first, links = end, 0
		}
	}
	return slabs, slabOf
}

// load makes a network whose nodes count from the slab's first, and whose targets do not.
func (s *slab) load(batches *spill.List, layout rowLayout) *Network {
	part := allocate(append(s.degrees, 0))
	if layout.weighted {
		part.weights = make([]float64, len(part.targets))
	}
	for _, batch := range s.batches {
		for rest := batches.Get(batch); len(rest) > 0; rest = rest[4+layout.size():] {
			to, weight := layout.first(rest[4:])
			at := part.add(int(binary.LittleEndian.Uint32(rest)), to)
			if layout.weighted {
				part.weights[at] = weight
			}
		}
	}
	part.sort()
	return part
}
