package model

import (
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Sums is some trees over the same leaves, in a variable of whole counters. Each counter is the
// sum of a node of the level below. A tree has no root but a node on top, so that changes to different
// leaves are spread over its counters. They are additions, of which none waits for another.
//
// The variable starts with a node that has a counter for each tree, which is not zero once that is in use.
type Sums struct {
	// First is the variable's first item.
	First vt.Key
	// levels is where each begins within a tree, from the top down. Size is that of a tree.
	levels       []int
	leaves, size int
}

// A node is so many counters, and a variable has as many trees.
const (
	fanOutBits = 4
	fanOut     = 1 << fanOutBits
)

// run is a node, or some other items that follow each other and take no more room.
type run = [fanOut]int64

// NewSums lays out trees with so many leaves.
func NewSums(leaves int) *Sums {
	s, depth := &Sums{leaves: leaves}, 1
	for leaves > 1<<(fanOutBits*depth) {
		depth++
	}
	for below := depth - 1; below >= 0; below-- {
		s.levels = append(s.levels, s.size)
		s.size += (max(leaves-1, 0)>>(fanOutBits*(below+1)) + 1) * fanOut
	}
	return s
}

// Len is the number of counters.
func (s *Sums) Len() int { return fanOut + fanOut*s.size }

// Covered is the leaves of the first tree that a counter sums, from first up to end. There are none for any other.
func (s *Sums) Covered(index int) (first, end int) {
	index -= fanOut
	for level := len(s.levels) - 1; level >= 0 && index < s.size; level-- {
		if at := index - s.levels[level]; at >= 0 {
			return min(at<<s.shift(level), s.leaves), min((at+1)<<s.shift(level), s.leaves)
		}
	}
	return 0, 0
}

// shift turns a leaf into its counter at a level.
func (s *Sums) shift(level int) int { return fanOutBits * (len(s.levels) - 1 - level) }

func (s *Sums) start(tree int) vt.Key { return s.First + vt.Key(fanOut+tree*s.size) }

// add adds to a leaf.
func (s *Sums) add(f *Frame, tree, leaf int, term int64) {
	start, shelf := s.start(tree), &f.View.Final[s.First.Var()]
	// A turn that has a stage adds where the counter lies, unless a trace needs its data.
	inPlace := f.Stage != nil && !f.Spec.Traced
	for _, level := range slices.Backward(s.levels) {
		counter := start + vt.Key(level+leaf)
		if at := shelf.InRow(counter.Index(), 8); inPlace && at != nil {
			f.Out.Charge(8)
			*(*int64)(at) += term
		} else {
			f.addTo(counter, term)
		}
		leaf >>= fanOutBits
	}
}

// use marks a tree as in use.
func (s *Sums) use(f *Frame, tree int) {
	if mark := s.First + vt.Key(tree); f.At == vt.Founding || binary.LittleEndian.Uint64(f.Read(mark)) == 0 {
		f.addTo(mark, 1)
	}
}

// inUse has a bit for each tree that is marked.
func (s *Sums) inUse(f *Frame) (trees uint) {
	for tree, mark := range f.readRun(s.First, fanOut, 8) {
		if mark != 0 {
			trees |= 1 << tree
		}
	}
	return trees
}

// total is the sum of a tree's leaves.
func (s *Sums) total(f *Frame, tree int) int64 {
	n := f.readRun(s.start(tree), fanOut, 8)
	return n[0] + n[1] + n[2] + n[3] + n[4] + n[5] + n[6] + n[7] + n[8] + n[9] + n[10] + n[11] + n[12] + n[13] + n[14] + n[15]
}

// find gives the leaf in which a number falls, if they are laid end to end, and how far into that. It fails if
// the number is beyond the total, or if a mode that tolerates conflicts has let it see half of a change.
func (s *Sums) find(f *Frame, tree int, n int64) (leaf int, rest int64, found bool) {
	start := s.start(tree)
	for _, level := range s.levels {
		node, i := f.readRun(start+vt.Key(level+leaf*fanOut), fanOut, 8), 0
		i, n = passOver(i, 8, n, node[0]+node[1]+node[2]+node[3]+node[4]+node[5]+node[6]+node[7])
		i, n = passOver(i, 4, n, node[i&8]+node[i&8+1]+node[i&8+2]+node[i&8+3])
		i, n = passOver(i, 2, n, node[i&12]+node[i&12+1])
		i, n = passOver(i, 1, n, node[i&14])
		if n >= node[i&15] {
			return 0, 0, false
		}
		leaf = leaf*fanOut + i
	}
	return leaf, n, true
}

// passOver goes past some counters, if a number is not less than their sum. That cannot be predicted, so it has no branch.
func passOver(i, counters int, n, sum int64) (int, int64) {
	passes := (sum - n - 1) >> 63
	return i + counters&int(passes), n - sum&passes
}

// eachLeaf shows those of the first tree that are not zero, below a node of a level.
func (s *Sums) eachLeaf(f *Frame, level, node int, visit func(leaf int)) {
	for i, sum := range *f.readRun(s.start(0)+vt.Key(s.levels[level]+node*fanOut), fanOut, 8) {
		switch {
		case sum == 0:
		case level == len(s.levels)-1:
			visit(node*fanOut + i)
		default:
			s.eachLeaf(f, level+1, node*fanOut+i, visit)
		}
	}
}

// addTo adds to a whole counter.
func (f *Frame) addTo(key vt.Key, term int64) {
	start := len(f.Out.Data)
	f.Out.Data = binary.LittleEndian.AppendUint64(f.Out.Data, uint64(term))
	f.Emit(OpAdd, 0, uint64(key), f.At, start)
}

// readRun reads n items of some size, from a multiple of the number that fit in a run. The answer is valid
// until the next. It counts as no query.
func (f *Frame) readRun(first vt.Key, n, size int) *run {
	if shelf := &f.View.Final[first.Var()]; !f.View.Watching && shelf.Items()*size >= raw.SizeOf[run]() {
		if at := shelf.InRow(first.Index(), size); at != nil {
			return (*run)(at)
		}
	}
	return f.gatherRun(first, n)
}

// gatherRun is the plain rule, of which readRun is a fast path.
func (f *Frame) gatherRun(first vt.Key, n int) *run {
	f.Gather(first.Var(), f.Spec.Vars[first.Var()].Len, []Span{{First: first.Index(), N: n}}, []Span{{N: 1}})
	f.Counts[Ranges]--
	gathered := &f.rostering().gathered
	rest := raw.BytesOf(gathered[:])
	for _, values := range f.View.Runs {
		rest = rest[copy(rest, values):]
	}
	return gathered
}
