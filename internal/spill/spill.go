// Package spill holds a model's fixed input as a list of records, so that a process
// of a large run keeps in memory only the part that its own agents use.
//
// The rest lies in a temporary file. Every process can still read every record, so
// nothing need be sent when agents migrate, or when a run is resumed on other hosts.
package spill

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/internal/model"
)

const (
	// A page is so many records that follow each other.
	pageRecords = 256
	// The first pages of a list stay in memory, so that a small input needs no file.
	pinnedBytes = 1 << 20
	// A page that has not been used for so long gives way to the next that is loaded.
	idleTime = 10 * time.Second
)

// List is records of bytes, which count from 0. Once it is sealed, any number of
// goroutines may read it.
type List struct {
	// starts has the offset of each page, and then that of the end. Ends has the offset
	// within its page at which each record ends.
	starts []int64
	ends   []uint32
	// pinned is the first pages, and loaded has a place for each of the others.
	pinned   [][]byte
	pinLimit int64
	loaded   []atomic.Pointer[page]
	// passing has the pages that Pass read last, by their number.
	passing [16]atomic.Pointer[page]
	// filling is the page to which records are being added.
	filling []byte
	file    *os.File
	err     error

	loading sync.Mutex
	swept   time.Time
}

type page struct {
	number int
	data   []byte
	used   atomic.Bool
}

// New makes an empty list. Unless the run is divided among processes, all of it stays in memory.
func New(divided bool) *List {
	l := &List{starts: []int64{0}, pinLimit: math.MaxInt64}
	if divided {
		l.pinLimit = pinnedBytes
	}
	return l
}

// Len is the number of records.
func (l *List) Len() int { return len(l.ends) }

// Bytes is the memory that the list takes when all of it is in use.
func (l *List) Bytes() int64 { return l.starts[len(l.starts)-1] + 4*int64(len(l.ends)) }

// Add appends a copy of a record. [List.Seal] reports any failure.
func (l *List) Add(record []byte) {
	l.filling = append(l.filling, record...)
	l.ends = append(l.ends, uint32(len(l.filling)))
	if l.Len()%pageRecords == 0 {
		l.closePage()
	}
}

func (l *List) closePage() {
	start, size := l.starts[len(l.starts)-1], int64(len(l.filling))
	l.starts = append(l.starts, start+size)
	switch {
	case l.err != nil:
	case size > math.MaxUint32:
		l.err = fmt.Errorf("%d values of the input in a row take over 4 GiB; make them smaller", pageRecords)
	case start+size <= l.pinLimit:
		l.pinned = append(l.pinned, slices.Clone(l.filling))
	default:
		if err := l.write(l.filling, start); err != nil {
			l.err = fmt.Errorf("cannot keep the input in a temporary file: %w; set TMPDIR to a folder that has room", err)
		}
	}
	l.filling = l.filling[:0]
}

func (l *List) write(data []byte, offset int64) (err error) {
	if l.file == nil {
		if l.file, err = os.CreateTemp("", "warptree-input-"); err != nil {
			return err
		}
		// A file with no name goes when the process does, however that ends. Windows
		// cannot remove one that is open.
		if os.Remove(l.file.Name()) != nil {
			runtime.AddCleanup(l, discard, l.file)
		}
	}
	_, err = l.file.WriteAt(data, offset)
	return err
}

func discard(file *os.File) { _ = errors.Join(file.Close(), os.Remove(file.Name())) }

// Seal ends the adding of records.
func (l *List) Seal() error {
	if l.Len()%pageRecords != 0 {
		l.closePage()
	}
	l.filling = nil
	l.ends = slices.Clone(l.ends) // without the room that appending left
	l.loaded = make([]atomic.Pointer[page], len(l.starts)-1)
	return l.err
}

// Close frees the file of a list that will not be read again.
func (l *List) Close() {
	if l.file != nil {
		_ = l.file.Close() // its content is of no more use
	}
}

// Get returns a record, which must not be changed. It keeps nothing more in memory.
func (l *List) Get(index int) []byte {
	if data, ok := l.atHand(index / pageRecords); ok {
		return l.within(data, index)
	}
	base := l.starts[index/pageRecords]
	return l.read(nil, base+int64(l.start(index)), base+int64(l.ends[index]))
}

// Keep is Get for a record that is this process's own, as those beside it probably are.
func (l *List) Keep(index int) []byte {
	data, ok := l.atHand(index / pageRecords)
	if !ok {
		data = l.load(index / pageRecords)
	}
	return l.within(data, index)
}

// Pass is Get for callers that go through the records in order. It keeps only a few pages.
func (l *List) Pass(index int) []byte {
	number := index / pageRecords
	if data, ok := l.atHand(number); ok {
		return l.within(data, index)
	}
	slot := &l.passing[number%len(l.passing)]
	p := slot.Load()
	if p == nil || p.number != number {
		p = l.readPage(number)
		slot.Store(p)
	}
	return l.within(p.data, index)
}

// All yields the records in order. Each is valid until the next.
func (l *List) All() iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		var buffer []byte
		for number := range l.loaded {
			data, ok := l.atHand(number)
			if !ok {
				buffer = l.read(buffer, l.starts[number], l.starts[number+1])
				data = buffer
			}
			for index := number * pageRecords; index < min((number+1)*pageRecords, l.Len()); index++ {
				if !yield(index, l.within(data, index)) {
					return
				}
			}
		}
	}
}

// start is the offset of a record within its page.
func (l *List) start(index int) uint32 {
	if index%pageRecords == 0 {
		return 0
	}
	return l.ends[index-1]
}

func (l *List) within(page []byte, index int) []byte { return page[l.start(index):l.ends[index]] }

func (l *List) atHand(number int) ([]byte, bool) {
	if number < len(l.pinned) {
		return l.pinned[number], true
	}
	p := l.loaded[number].Load()
	if p == nil {
		return nil, false
	}
	// Reading first keeps the workers from fighting over the cache line.
	if !p.used.Load() {
		p.used.Store(true)
	}
	return p.data, true
}

func (l *List) load(number int) []byte {
	p := l.readPage(number)
	p.used.Store(true)
	l.loading.Lock()
	defer l.loading.Unlock()
	if time.Since(l.swept) > idleTime {
		l.sweep()
	}
	l.loaded[number].Store(p)
	return p.data
}

// sweep drops the pages that have not been used since it last ran, such as those of
// agents that have migrated.
func (l *List) sweep() {
	l.swept = time.Now()
	for number := range l.loaded {
		if p := l.loaded[number].Load(); p != nil && !p.used.Swap(false) {
			l.loaded[number].Store(nil)
		}
	}
}

func (l *List) readPage(number int) *page {
	return &page{number: number, data: l.read(nil, l.starts[number], l.starts[number+1])}
}

// read fetches the bytes between two offsets from the file, into the buffer if that has room.
func (l *List) read(buffer []byte, start, end int64) []byte {
	size := end - start
	if int64(cap(buffer)) < size {
		buffer = make([]byte, size)
	}
	if _, err := l.file.ReadAt(buffer[:size], start); err != nil {
		panic(model.Misuse("could not read its input back from a temporary file: " + err.Error()))
	}
	return buffer[:size]
}
