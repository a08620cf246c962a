package output

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/warptree/warptree/internal/chart"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

const maxPlotPoints = 4096

// plot draws the series.
func (w *Writer) plot() error {
	first := len(w.series().columns) - len(w.spec.Metrics)
	metrics := w.series().columns[first:]
	samples, err := thin(w.series().read())
	if err != nil || len(metrics) == 0 {
		return err
	}
	timeline, position := chart.Timeline(w.spec.Calendar)
	figure := chart.Figure{X: timeline, Style: chart.Curve}
	for i, metric := range metrics {
		var line []chart.Point
		for _, row := range samples {
			line = append(line, chart.Point{X: position(vt.Time(row[0].Int)), Y: row[first+i].Float})
		}
		figure.Panels = append(figure.Panels, chart.Panel{Title: metric.Name, Lines: [][]chart.Point{line}})
	}
	return w.Stage.Put(plotFile, figure.WriteSVG)
}

// thin keeps evenly spaced rows, and the last.
func thin(rows Rows) (kept [][]model.Cell, err error) {
	var last []model.Cell
	seen, stride := 0, 1
	for row, err := range rows {
		if err != nil {
			return nil, err
		}
		last = append(last[:0], row...)
		if seen%stride == 0 {
			kept, last = append(kept, slices.Clone(row)), last[:0]
		}
		seen++
		if len(kept) > maxPlotPoints {
			for i := range len(kept)/2 + 1 {
				kept[i] = kept[2*i]
			}
			kept, stride = kept[:len(kept)/2+1], 2*stride
		}
	}
	if len(last) > 0 {
		kept = append(kept, last)
	}
	return kept, nil
}

// read is the rows of the series, some of which an earlier process may have written.
func (s *stream) read() Rows {
	if s.format == Parquet {
		return readSpool(s.path(s.growing()), s.columns)
	}
	return func(yield func([]model.Cell, error) bool) {
		file, err := os.Open(s.path(s.growing()))
		if err != nil {
			yield(nil, err)
			return
		}
		defer func() { _ = file.Close() }()
		in, row := csv.NewReader(file), make([]model.Cell, len(s.columns))
		in.FieldsPerRecord = len(row)
		for _, err = in.Read(); err == nil; {
			var fields []string
			fields, err = in.Read()
			for i := 0; i < len(fields) && err == nil; i++ {
				if !isDate(s.columns[i].Type) {
					row[i].Float, err = strconv.ParseFloat(fields[i], 64)
				}
			}
			row[0].Int = int64(vt.Steps(row[0].Float))
			if err == nil && !yield(row, nil) {
				return
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(nil, fmt.Errorf("cannot read %s back: %w", file.Name(), err))
		}
	}
}
