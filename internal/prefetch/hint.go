//go:build amd64 || arm64

package prefetch

import "unsafe"

// Bytes asks for n bytes from an address on.
//
//go:noescape
func Bytes(first unsafe.Pointer, n uintptr)
