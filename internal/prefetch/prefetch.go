// Package prefetch asks the processor for memory that is about to be used. Cache
// misses then overlap with other work, where otherwise they would come one after
// another. It is only a hint: any address will do, and nothing is read or changed.
package prefetch

import "unsafe" // through package raw, Slice would be too costly to inline

// Short is how many bytes Four asks for at each address.
const Short = 56

// Slice asks for the elements of a slice.
func Slice[T any](elements []T) {
	var element T
	Bytes(unsafe.Pointer(unsafe.SliceData(elements)), uintptr(len(elements))*unsafe.Sizeof(element))
}

// Value asks for what a pointer leads to.
func Value[T any](p *T) { Bytes(unsafe.Pointer(p), unsafe.Sizeof(*p)) }
