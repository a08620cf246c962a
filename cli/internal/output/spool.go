package output

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"os"

	"github.com/warptree/warptree/internal/model"
)

// A Parquet file ends in an index, so it cannot be cut back to a mark. Its rows
// grow in a spool instead: this line, then each cell as a varint, which for text
// is the length of the bytes that follow.
const spoolHeader = "warptree spool 1\n"

// AppendSpool encodes a row as a spool holds it.
func AppendSpool(buf []byte, columns []model.Column, row []model.Cell) []byte {
	for i := range row {
		var word uint64
		switch cell := &row[i]; columns[i].Type {
		case model.IntCell, model.TimeCell, model.DateCell, model.DayCell:
			word = uint64(cell.Int)
		case model.UintCell:
			word = cell.Uint
		case model.FloatCell:
			word = bits.ReverseBytes64(math.Float64bits(cell.Float)) // round numbers become short
		case model.BoolCell:
			if cell.Bool {
				word = 1
			}
		case model.TextCell:
			word = uint64(len(cell.Text))
		}
		buf = append(binary.AppendUvarint(buf, word), row[i].Text...)
	}
	return buf
}

func readSpool(path string, columns []model.Column) Rows {
	return func(yield func([]model.Cell, error) bool) {
		file, err := os.Open(path)
		if err != nil {
			yield(nil, err)
			return
		}
		defer func() { _ = file.Close() }()
		in := bufio.NewReaderSize(file, bufferBytes)
		if header, _ := in.ReadSlice('\n'); string(header) != spoolHeader {
			yield(nil, fmt.Errorf("cannot read %s: it is not a spool of this version", path))
			return
		}
		SpoolRows(path, in, columns)(yield)
	}
}

// SpoolRows decodes what AppendSpool has encoded. The name is for messages.
func SpoolRows(name string, in *bufio.Reader, columns []model.Column) Rows {
	return func(yield func([]model.Cell, error) bool) {
		var err error
		for row := make([]model.Cell, len(columns)); err == nil; {
			_, err = in.Peek(1)
			if errors.Is(err, io.EOF) {
				return
			}
			for i := 0; i < len(row) && err == nil; i++ {
				row[i], err = readCell(in, columns[i].Type)
			}
			if err == nil && !yield(row, nil) {
				return
			}
		}
		yield(nil, fmt.Errorf("cannot read %s: %w", name, err))
	}
}

func readCell(in *bufio.Reader, t model.CellType) (cell model.Cell, err error) {
	word, err := binary.ReadUvarint(in)
	switch t {
	case model.IntCell, model.TimeCell, model.DateCell, model.DayCell:
		cell.Int = int64(word)
	case model.UintCell:
		cell.Uint = word
	case model.FloatCell:
		cell.Float = math.Float64frombits(bits.ReverseBytes64(word))
	case model.BoolCell:
		cell.Bool = word != 0
	case model.TextCell:
		if err != nil || word > model.MaxEffectBytes {
			return cell, errors.New("a text is damaged")
		}
		text := make([]byte, word)
		_, err = io.ReadFull(in, text)
		cell.Text = string(text)
	}
	return cell, err
}
