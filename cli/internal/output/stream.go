package output

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/warptree/warptree/internal/model"
)

const bufferBytes = 64 << 10

// stream is a table in a file that only grows: the CSV itself, or a spool.
type stream struct {
	dir, table, format string
	columns            []model.Column

	file *os.File
	// buf is whole rows that follow the size bytes in the file.
	buf  []byte
	size int64
}

// final is the name of the finished file, and growing of the one that is written to.
func (s *stream) final() string { return s.table + "." + s.format }

func (s *stream) growing() string {
	if s.format == Parquet {
		return "." + s.table + ".spool"
	}
	return s.final()
}

func (s *stream) path(name string) string { return filepath.Join(s.dir, name) }

// create fails if the file is there, so that two runs cannot share it.
func (s *stream) create() (err error) {
	if s.buf = []byte(spoolHeader); s.format == CSV {
		s.buf = appendHeader(nil, s.columns)
	}
	s.file, err = os.OpenFile(s.path(s.growing()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return err
}

// reopen cuts the file back to a size that it had.
func (s *stream) reopen(size int64) (err error) {
	if s.file, err = os.OpenFile(s.path(s.growing()), os.O_WRONLY, 0); err != nil {
		return err
	}
	if s.size, err = s.file.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	if s.size < size {
		return fmt.Errorf("%s has %d bytes, but had %d at the checkpoint", s.file.Name(), s.size, size)
	}
	s.size = size
	return s.file.Truncate(size)
}

func (s *stream) add(row []model.Cell) error {
	if s.format == CSV {
		s.buf = appendCSV(s.buf, s.columns, row)
	} else {
		s.buf = appendSpool(s.buf, s.columns, row)
	}
	if len(s.buf) < bufferBytes {
		return nil
	}
	return s.flush()
}

// flush writes at an offset, so a writer that was given up for lost and wakes
// again can only repeat what its successor writes.
func (s *stream) flush() error {
	if len(s.buf) == 0 {
		return nil
	}
	if _, err := s.file.WriteAt(s.buf, s.size); err != nil {
		return err
	}
	s.size, s.buf = s.size+int64(len(s.buf)), s.buf[:0]
	return nil
}

func (s *stream) close() error {
	if s.file == nil {
		return nil
	}
	return cmp.Or(s.flush(), s.file.Close())
}

// finish makes the final file of a closed stream.
func (s *stream) finish(keepSpool bool) error {
	if s.format == CSV {
		return nil
	}
	spool := s.path(s.growing())
	if err := WriteTable(s.path(s.final()), Parquet, s.columns, readSpool(spool, s.columns)); err != nil || keepSpool {
		return err
	}
	return os.Remove(spool)
}
