// Package raw stands between the module and package unsafe. The kernels hold a model's
// states and values without knowing their types, and these functions lead from typed memory
// to untyped and back. They check nothing, and all of them inline.
//
// A call still counts against its caller's budget for inlining, and more so in generic code.
// A function that is at that limit may convert a Pointer itself, as in (*T)(p).
package raw

import (
	"strings"
	"unsafe"
)

// Pointer is the address of a value of any type. It keeps that value alive.
type Pointer = unsafe.Pointer

// SizeOf is the bytes that a T takes, without what it refers to. It compiles to a constant.
func SizeOf[T any]() int { return int(unsafe.Sizeof(*(*T)(nil))) }

// Address forgets the type of what p points at.
func Address[T any](p *T) Pointer { return Pointer(p) }

// First is the address at which a slice starts, even if it is empty.
func First[T any](s []T) Pointer { return Pointer(unsafe.SliceData(s)) }

// Add is the address some bytes after p, which must lie in the same allocation.
func Add(p Pointer, bytes int) Pointer { return unsafe.Add(p, bytes) }

// As views the memory at p as a T.
func As[T any](p Pointer) *T { return (*T)(p) }

// Element views the memory at first as values side by side, and points at one.
func Element[T any](first Pointer, index int) *T {
	return (*T)(unsafe.Add(first, index*int(unsafe.Sizeof(*(*T)(nil)))))
}

// Slice views the memory at p as n values side by side.
func Slice[T any](p Pointer, n int) []T { return unsafe.Slice((*T)(p), n) }

// Bytes views n bytes of the memory at p.
func Bytes(p Pointer, n int) []byte { return unsafe.Slice((*byte)(p), n) }

// BytesOf views values as their bytes, padding included. A T must hold no pointer.
func BytesOf[T any](values []T) []byte { return Bytes(First(values), len(values)*SizeOf[T]()) }

// Values views bytes as the whole values that they hold. A T must hold no pointer, and its
// size must not be zero.
func Values[T any](data []byte) []T {
	if len(data) == 0 { // it may point where no T fits, which is fatal under the race detector
		return nil
	}
	return unsafe.Slice((*T)(Pointer(unsafe.SliceData(data))), len(data)/int(unsafe.Sizeof(*(*T)(nil))))
}

// String views bytes as text. They must not change while the string is in use.
func String(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// Untouched allocates n bytes without clearing them, as make would if any of them had been used before.
func Untouched(n int) []byte {
	var room strings.Builder
	room.Grow(n)
	room.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(room.String()), n)
}

// Arena is memory for values that hold no pointer, and that are all given back at once.
type Arena struct {
	block []uint64
	// Used counts the words that have been lent. Setting it to zero gives them back.
	Used uint
}

// Borrow takes n values from an arena. Their content is arbitrary.
func Borrow[T any](a *Arena, n int) []T {
	// Even an empty slice must point at a whole T within the block, and one of no size at a word.
	words := uint(n+1)*uint(unsafe.Sizeof(*(*T)(nil)))/8 + 2
	if a.Used+words > uint(len(a.block)) {
		// A new block leaves what has been lent where it is.
		a.block, a.Used = make([]uint64, max(words, min(2*uint(len(a.block))+512, 1<<20))), 0
	}
	a.Used += words
	return *(*[]T)(Pointer(&header{Pointer(&a.block[a.Used-words]), n, n}))
}

// header is a slice. Making one this way spares the checks of unsafe.Slice.
type header struct {
	first    Pointer
	len, cap int
}

// CopyWords is Copy for a whole number of words, and at least one. It suits a few that have just been written,
// of which a wider copy would stall.
func CopyWords(to, from Pointer, n int) {
	*(*uint64)(to) = *(*uint64)(from)
	for at := 8; at < n; at += 8 {
		*(*uint64)(unsafe.Add(to, at)) = *(*uint64)(unsafe.Add(from, at))
	}
}

// Copy copies so many bytes, which hold no pointer. It spares the commonest sizes a call.
func Copy(to, from Pointer, n int) {
	if uint(n-8) <= 8 {
		*(*[8]byte)(to) = *(*[8]byte)(from)
		*(*[8]byte)(unsafe.Add(to, n-8)) = *(*[8]byte)(unsafe.Add(from, n-8))
		return
	}
	if uint(n-16) <= 16 {
		*(*[16]byte)(to) = *(*[16]byte)(from)
		*(*[16]byte)(unsafe.Add(to, n-16)) = *(*[16]byte)(unsafe.Add(from, n-16))
		return
	}
	copy(unsafe.Slice((*byte)(to), n), unsafe.Slice((*byte)(from), n))
}
