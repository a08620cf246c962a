package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"
)

// survey measures the text and divides it into blocks. It keeps none of it, so
// a small file that unpacks to more than the limit costs no memory. The text is
// plain if it has several blocks and needs no decoding.
func (d *Data) survey(text io.Reader, blockBytes, limitBytes int) (plain bool, err error) {
	stream := bufio.NewReaderSize(text, blockBytes)
	d.Bytes = 0
	d.Lines = 1
	d.ends = nil
	plain = true
	for last := false; !last; {
		window, err := stream.Peek(stream.Size())
		last = errors.Is(err, io.EOF)
		if err != nil && !last {
			return false, d.explain(err)
		}
		if d.Bytes+len(window) > limitBytes {
			return false, d.overLimit()
		}
		piece, endsLine := window, len(window) > 0
		if !last {
			piece, endsLine = wholeLines(window)
		}
		plain = plain && isPlain(piece) && (d.Bytes > 0 || refuseBinary(d.path, window) == nil)
		d.Bytes += len(piece)
		d.Lines += max(bytes.Count(piece, []byte("\n")), bytes.Count(piece, []byte("\r")))
		if endsLine {
			d.ends = append(d.ends, d.Bytes)
		}
		_, _ = stream.Discard(len(piece)) // it is in the buffer
	}
	return plain && len(d.ends) > 1, nil
}

// wholeLines returns a window up to its last line end, or failing that up to
// its last character. It leaves at least a byte, which shows whether a CR is
// half of a CRLF, and makes sure that the last window is not empty.
func wholeLines(window []byte) (piece []byte, endsLine bool) {
	end := len(window) - 1
	for at := end; at > 0; at-- {
		if before := window[at-1]; before == '\n' || before == '\r' && window[at] != '\n' {
			return window[:at], true
		}
	}
	for end > len(window)-utf8.UTFMax && !utf8.RuneStart(window[end]) {
		end--
	}
	return window[:end], false
}

// isPlain reports whether decode would leave a piece of a file as it is.
func isPlain(piece []byte) bool {
	return utf8.Valid(piece) && bytes.IndexByte(piece, 0) < 0 && !bytes.HasSuffix(piece, []byte("\x1a"))
}

func (d *Data) overLimit() error {
	if d.Packed {
		return fmt.Errorf("%s: unpacked, the file is over the limit of %d GiB; use a smaller one", d.path, maxFileBytes>>30)
	}
	return tooLarge(d.path)
}
