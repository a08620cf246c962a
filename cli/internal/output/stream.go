package output

import (
	"cmp"
	"io"
	"os"
	"path/filepath"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
)

const bufferBytes = 64 << 10

// stream is a table in a file that only grows: the CSV itself, or a spool.
type stream struct {
	stage         *folder.Stage
	table, format string
	columns       []model.Column
	// bare says that the file began with bare floats. It goes on so, lest one value have two spellings.
	bare bool
	// calendar is set if the second column is the date, which add puts into each row. Dated is the latest such row.
	calendar *calendar.Calendar
	dated    []model.Cell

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

func (s *stream) path(name string) string { return filepath.Join(s.stage.Dir(), name) }

func (s *stream) create() error {
	header := []byte(spoolHeader)
	if s.format == CSV {
		header = appendHeader(nil, s.columns)
	}
	if err := s.stage.Put(s.growing(), folder.Bytes(header)); err != nil {
		return err
	}
	return s.open()
}

// open goes on with a file that the stage has put in place. A successor puts its own
// there, so a writer that was given up for lost and wakes again adds to no result.
func (s *stream) open() (err error) {
	if s.file, err = s.stage.Append(s.growing()); err != nil {
		return err
	}
	s.size, err = s.file.Seek(0, io.SeekEnd)
	return err
}

func (s *stream) add(row []model.Cell) error {
	if s.calendar != nil {
		row = s.withDate(row)
	}
	switch {
	case s.format == Parquet:
		s.buf = AppendSpool(s.buf, s.columns, row)
	case s.bare:
		s.buf = appendCSV(s.buf, s.columns, row, appendBareFloat)
	default:
		s.buf = appendCSV(s.buf, s.columns, row, appendFloat)
	}
	if len(s.buf) < bufferBytes {
		return nil
	}
	return s.flush()
}

func (s *stream) flush() error {
	if len(s.buf) == 0 {
		return nil
	}
	written, err := s.file.Write(s.buf)
	s.size += int64(written)
	s.buf = s.buf[:copy(s.buf, s.buf[written:])]
	return err
}

// close makes the rows durable, so that a manifest with a result never outlasts them.
func (s *stream) close() error {
	if s.file == nil {
		return nil
	}
	return cmp.Or(s.flush(), s.file.Sync(), s.file.Close())
}

// finish makes the final file of a closed stream.
func (s *stream) finish(keepSpool bool) error {
	if s.format == CSV {
		return nil
	}
	rows := readSpool(s.path(s.growing()), s.columns)
	if err := s.stage.Put(s.final(), Table(Parquet, s.columns, rows)); err != nil || keepSpool {
		return err
	}
	return s.stage.Remove(s.growing())
}
