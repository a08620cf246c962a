package transport

import "testing"

func TestAFrameIsLittleLargerThanItsBatch(t *testing.T) {
	var f frames
	for length := 0; length < 4*MaxFrame; length += 1 + length/37 {
		buf := f.Get(length)
		if len(*buf) != length || cap(*buf) > max(length+length/8, leastFrame) {
			t.Fatalf("a frame for %d bytes has %d, and room for %d", length, len(*buf), cap(*buf))
		}
		f.Put(buf)
	}
}
