//go:build amd64 || arm64

package prefetch

import "unsafe"

// Bytes asks for n bytes from an address on.
//
//go:noescape
func Bytes(first unsafe.Pointer, n uintptr)

// Four asks for Short bytes from each of three addresses on, and for n from a fourth, up to 256.
// A call costs more than a hint does, so this is much cheaper than four of Bytes.
//
//go:noescape
func Four(a, b, c, d unsafe.Pointer, n int)
