// Package pack decodes MessagePack that comes from another process. The library
// allocates whatever a length claims and follows any nesting, so nothing reaches
// it before every length has been checked against the bytes that remain.
package pack

import (
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"
)

// MaxDepth is how deeply arrays and maps may nest.
const MaxDepth = 16

// ErrMalformed reports bytes that are not one whole value within the limits.
var ErrMalformed = errors.New("malformed MessagePack")

// Unmarshal decodes one value.
func Unmarshal[T any](data []byte) (*T, error) {
	rest, ok := skip(data, MaxDepth)
	if !ok || len(rest) > 0 {
		return nil, ErrMalformed
	}
	value := new(T)
	if err := msgpack.Unmarshal(data, value); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return value, nil
}

// skip returns what follows the first value. Extension types are refused, since
// nothing sends them.
func skip(data []byte, depth int) (rest []byte, ok bool) {
	if len(data) == 0 {
		return nil, false
	}
	// A value is a code, a count of width bytes, and then count units, each of
	// which is a byte or, if nested is not zero, that many values.
	var width, count, nested uint64
	switch code := data[0]; {
	case code < 0x80 || code >= 0xe0 || code == 0xc0 || code == 0xc2 || code == 0xc3:
	case code < 0x90:
		count, nested = uint64(code&0xf), 2
	case code < 0xa0:
		count, nested = uint64(code&0xf), 1
	case code < 0xc0:
		count = uint64(code & 0x1f)
	case code >= 0xc4 && code <= 0xc6:
		width = 1 << (code - 0xc4)
	case code == 0xca || code == 0xcb:
		count = 4 << (code - 0xca)
	case code >= 0xcc && code <= 0xd3:
		count = 1 << (code & 3)
	case code >= 0xd9 && code <= 0xdb:
		width = 1 << (code - 0xd9)
	case code >= 0xdc:
		width, nested = 2<<(code&1), 1+uint64(code-0xdc)/2
	default:
		return nil, false
	}
	data = data[1:]
	if width > uint64(len(data)) {
		return nil, false
	}
	for _, b := range data[:width] {
		count = count<<8 | uint64(b)
	}
	data = data[width:]
	if count > uint64(len(data)) || nested > 0 && depth == 0 {
		return nil, false
	}
	if nested == 0 {
		return data[count:], true
	}
	for range count * nested {
		data, ok = skip(data, depth-1)
		if !ok {
			return nil, false
		}
	}
	return data, true
}
