// Package textfile reads the text files that users write and returns them as
// UTF-8. It is an engine part, not offered to models.
//
// What it returns is valid UTF-8 with no byte-order mark in front and no NUL.
// Line ends are left as they are, so that line numbers match the user's editor.
package textfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const maxFileBytes int64 = 2 << 30

// Read returns the text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, or
// in the code page that it declares as XML. Any other content is an error that
// names the file, the cause and the remedy.
func Read(path string) ([]byte, error) {
	f, info, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	raw, err := readAll(path, f, info.Size())
	if err != nil {
		return nil, err
	}
	return decode(path, raw)
}

func openFile(path string) (*os.File, os.FileInfo, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = fmt.Errorf("%s: this is a folder; name a file in it", path)
	case info.Size() > maxFileBytes:
		err = tooLarge(path)
	default:
		return f, info, nil
	}
	_ = f.Close()
	return nil, nil, err
}

// readAll holds the limit while it reads too, since a pipe has no size.
func readAll(path string, f *os.File, size int64) ([]byte, error) {
	buf := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	n, err := buf.ReadFrom(io.LimitReader(f, maxFileBytes+1))
	if n > maxFileBytes {
		return nil, tooLarge(path)
	}
	return buf.Bytes(), err
}

func tooLarge(path string) error {
	return fmt.Errorf("%s: the file is over the limit of %d GiB; use a smaller one", path, maxFileBytes>>30)
}

// notText lists the binary formats most often passed in place of text.
var notText = []struct{ magic, advice string }{
	{"PK\x03\x04", "this is a workbook or ZIP archive; save it as CSV UTF-8, or unpack it"},
	{"\xd0\xcf\x11\xe0", "this is an Office document; save it as CSV UTF-8"},
	{gzipMagic, "this is gzip-compressed; unpack it with gunzip"},
	{"BZh91AY&SY", "this is bzip2-compressed; unpack it with bunzip2"},
	{"\xfd7zXZ\x00", "this is xz-compressed; unpack it with unxz"},
	{"\x28\xb5\x2f\xfd", "this is zstd-compressed; unpack it with unzstd"},
	{`{\rtf`, "this is rich text; save it as plain text"},
}

func refuseBinary(path string, start []byte) error {
	for _, format := range notText {
		if bytes.HasPrefix(start, []byte(format.magic)) {
			return errors.New(path + ": " + format.advice)
		}
	}
	if isTar(start) {
		return errors.New(path + ": this is a tar archive; unpack it, and name a file in it")
	}
	return nil
}

func decode(path string, raw []byte) ([]byte, error) {
	if err := refuseBinary(path, raw); err != nil {
		return nil, err
	}
	text, at, cause := raw, -1, ""
	if marked := cmp.Or(wideEncoding(raw), declaredEncoding(raw)); marked != nil {
		var err error
		if text, err = marked.NewDecoder().Bytes(raw); err != nil {
			return nil, fmt.Errorf("%s: %w; save the file as UTF-8", path, err)
		}
		at, cause = bytes.IndexRune(text, utf8.RuneError), "a character is damaged or cut short"
	}
	if nul := bytes.IndexByte(text, 0); nul >= 0 {
		at, cause = nul, "there is a NUL byte, so this is not plain text"
	}
	if at < 0 && !utf8.Valid(text) {
		at, cause = notWestern(text)
		if at < 0 {
			text = fromWestern(text)
		}
	}
	if at >= 0 {
		return nil, fmt.Errorf("%s:%d: %s; save the file as UTF-8", path, lineAt(text, at), cause)
	}
	// DOS tools end a file with Ctrl-Z.
	return bytes.TrimRight(bytes.TrimLeft(text, "\ufeff"), "\x1a"), nil
}

// isTar looks for the mark that follows the padded name of an archive's first file.
func isTar(raw []byte) bool {
	const markOffset = 256
	return len(raw) > markOffset && bytes.HasPrefix(raw[markOffset:], []byte("\x00ustar"))
}

// wideEncoding recognises UTF-16 and UTF-32, and returns nil for the rest.
func wideEncoding(raw []byte) encoding.Encoding {
	// Without a mark, UTF-16 shows in the zero high bytes of its ASCII characters.
	head := raw[:min(len(raw), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[side] > 4*zeros[1-side] }
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte("\xff\xfe")), bytes.HasPrefix(raw, []byte("\xfe\xff")), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func lineAt(text []byte, offset int) int {
	count := func(end string) int { return bytes.Count(text[:offset], []byte(end)) }
	return 1 + count("\n") + count("\r") - count("\r\n")
}
