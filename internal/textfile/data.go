package textfile

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/warptree/warptree/internal/raw"
)

const (
	gzipMagic = "\x1f\x8b"
	// blockBytes is about how much of a large file is in memory at a time.
	blockBytes = 1 << 20
)

// A Data is the text that [Read] would give, for a file that may be large and
// packed with gzip. It comes in blocks of whole lines. A large file in UTF-8 is
// read block by block; a pipe, or a file in another encoding, is held whole.
type Data struct {
	Packed bool // with gzip
	Bytes  int  // unpacked
	Lines  int  // about

	path   string
	ends   []int  // the offset at which each block ends
	whole  string // the text, if it is held whole
	source io.ReaderAt
	file   *os.File
	opened os.FileInfo
	err    error // the first failure to read a block

	// A file is mostly read in order, so the stream is kept for the next block.
	stream       io.Reader
	streamOffset int
}

// OpenData checks a whole file, and leaves it open for [Data.Block].
func OpenData(path string) (*Data, error) {
	return openData(path, blockBytes, int(min(maxFileBytes, math.MaxInt)))
}

func openData(path string, blockBytes, limitBytes int) (*Data, error) {
	f, info, err := openFile(path)
	if err != nil {
		return nil, err
	}
	d := &Data{path: path, source: f, file: f, opened: info}
	if err := d.prepare(blockBytes, limitBytes); err != nil {
		_ = f.Close()
		return nil, err
	}
	return d, nil
}

func (d *Data) prepare(blockBytes, limitBytes int) error {
	if !d.opened.Mode().IsRegular() { // a pipe can be read only once
		content, err := readAll(d.path, d.file, 0)
		if err != nil {
			return err
		}
		d.source = bytes.NewReader(content)
	}
	magic := make([]byte, len(gzipMagic))
	n, _ := d.source.ReadAt(magic, 0) // survey meets any failure again
	d.Packed = string(magic[:n]) == gzipMagic
	if err := d.seek(0); err != nil {
		return d.explain(err)
	}
	plain, err := d.survey(d.stream, blockBytes, limitBytes)
	d.stream = nil
	if err != nil || plain {
		return err
	}
	content, err := d.read(0, d.Bytes)
	if err != nil {
		return d.explain(err)
	}
	text, err := decode(d.path, content)
	if err != nil {
		return err
	}
	d.hold(asString(text), blockBytes)
	return nil
}

// DataOf gives a text that is at hand in blocks of about the given size.
func DataOf(text string, blockBytes int) *Data {
	d := new(Data)
	d.hold(text, blockBytes)
	return d
}

func (d *Data) hold(text string, blockBytes int) {
	_, _ = d.survey(strings.NewReader(text), blockBytes, len(text)) // a string cannot fail to be read
	d.source = nil
	d.stream = nil
	d.whole = text
}

// Block returns a block by its number from 0, or "" after the last. A failure
// to read ends the text early, and is reported by [Data.Close].
func (d *Data) Block(number int) string {
	if number >= len(d.ends) || d.err != nil {
		return ""
	}
	start, end := 0, d.ends[number]
	if number > 0 {
		start = d.ends[number-1]
	}
	if d.source == nil {
		return d.whole[start:end]
	}
	block, err := d.read(start, end)
	if err != nil {
		d.err = d.explain(err)
		return ""
	}
	if number == 0 {
		block = bytes.TrimLeft(block, "\ufeff")
	}
	return asString(block)
}

// Close reports whether the blocks were those of the file as it was opened.
func (d *Data) Close() error {
	if d.file == nil {
		return nil
	}
	now, err := d.file.Stat()
	_ = d.file.Close()
	if err == nil && now.Mode().IsRegular() && (now.Size() != d.opened.Size() || !now.ModTime().Equal(d.opened.ModTime())) {
		return fmt.Errorf("%s: the file changed while it was read; try again once it is written", d.path)
	}
	return d.err
}

// read returns the unpacked bytes between two offsets.
func (d *Data) read(start, end int) ([]byte, error) {
	if d.stream == nil || d.streamOffset != start {
		if err := d.seek(start); err != nil {
			return nil, err
		}
	}
	content := make([]byte, end-start)
	_, err := io.ReadFull(d.stream, content)
	d.streamOffset = end
	return content, err
}

func (d *Data) seek(offset int) error {
	d.streamOffset = offset
	if !d.Packed {
		d.stream = io.NewSectionReader(d.source, int64(offset), maxFileBytes+1)
		return nil
	}
	unpacked, err := gzip.NewReader(io.NewSectionReader(d.source, 0, maxFileBytes+1))
	if err != nil {
		return err
	}
	d.stream = unpacked
	_, err = io.CopyN(io.Discard, unpacked, int64(offset))
	return err
}

func (d *Data) explain(err error) error {
	if d.Packed {
		return fmt.Errorf("%s: the gzip data is damaged or cut short (%w); copy the file again", d.path, err)
	}
	return fmt.Errorf("%s: %w", d.path, err)
}

// asString takes over bytes to which nothing else refers. A copy would double the peak of memory.
func asString(text []byte) string { return raw.String(text) }
