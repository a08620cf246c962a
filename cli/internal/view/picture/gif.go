package picture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/gif"
	"io"

	"github.com/warptree/warptree/internal/vt"
)

// An animation is a GIF that is written frame by frame, so that no run need hold it in
// memory: GIFStart, any number of GIFFrame, and GIFEnd. Before each frame is a comment
// with its time and its length, by which a resumed run finds where to go on.
const (
	GIFEnd = ";"

	screenBytes = 13
	forEver     = "\x21\xff\x0bNETSCAPE2.0\x03\x01\x00\x00\x00"
	// A comment is its two marks, the length of its text, the text and a zero.
	commentStart = "\x21\xfe"
	commentText  = "warptree 1: tick %020d, %010d bytes"
	commentBytes = 59

	frameHundredths = 10
)

// GIFStart begins an animation whose frames have the given size.
func GIFStart(size image.Point) []byte {
	start := []byte("GIF89a")
	start = binary.LittleEndian.AppendUint16(start, uint16(size.X))
	start = binary.LittleEndian.AppendUint16(start, uint16(size.Y))
	// There is no palette for all frames, no background and no aspect ratio.
	return append(start, "\x00\x00\x00"+forEver...)
}

// GIFFrame encodes a frame, with a palette of its own.
func GIFFrame(frame *image.RGBA, at vt.Time) ([]byte, error) {
	var whole bytes.Buffer
	if err := gif.EncodeAll(&whole, &gif.GIF{Image: []*image.Paletted{roughly(canvas{frame})}, Delay: []int{frameHundredths}}); err != nil {
		return nil, err
	}
	body := whole.Bytes()[screenBytes : whole.Len()-len(GIFEnd)]
	return append(comment(at, len(body)), body...), nil
}

func comment(at vt.Time, length int) []byte {
	text := fmt.Sprintf(commentText, int64(at), length)
	return fmt.Appendf(nil, "%s%c%s\x00", commentStart, len(text), text)
}

// Copied is what CopyGIF found.
type Copied struct {
	Frames int
	// Last is the time of the last of those.
	Last vt.Time
	// BrokenOff says that neither a later frame nor the end followed them.
	BrokenOff bool
}

// CopyGIF copies the whole frames of an animation that are from before a time. It copies none
// unless the animation begins with start.
func CopyGIF(to io.Writer, from io.Reader, start []byte, before vt.Time) (c Copied, err error) {
	in := bufio.NewReader(from)
	if theirs, _ := in.Peek(len(start)); !bytes.Equal(theirs, start) {
		return c, nil
	}
	_, _ = in.Discard(len(start)) // they have been seen
	for {
		var at int64
		var length int
		head, _ := in.Peek(commentBytes)
		if len(head) < commentBytes {
			c.BrokenOff = string(head) != GIFEnd
			return c, nil
		}
		if _, err := fmt.Sscanf(string(head[len(commentStart)+1:]), commentText, &at, &length); err != nil || vt.Time(at) >= before {
			c.BrokenOff = err != nil
			return c, nil
		}
		frame, err := io.ReadAll(io.LimitReader(in, int64(commentBytes+length)))
		if err != nil || len(frame) < commentBytes+length {
			c.BrokenOff = true
			return c, err
		}
		if _, err := to.Write(frame); err != nil {
			return c, err
		}
		c.Frames, c.Last = c.Frames+1, vt.Time(at)
	}
}
