package output

import (
	"encoding/csv"
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

const (
	maxPlotPoints           = 4096
	panelWidth, panelHeight = 12 * vg.Centimeter, 7 * vg.Centimeter
	// Axes overflow beyond this.
	maxPlotValue = 1e150
)

// plot draws each metric in a panel of its own, since their scales differ.
func (w *Writer) plot() error {
	metrics := w.series().columns[1:]
	samples, err := thin(w.series().read())
	if err != nil || len(metrics) == 0 {
		return err
	}
	across := min(len(metrics), 2)
	tiles := draw.Tiles{Cols: across, Rows: (len(metrics) + across - 1) / across, PadX: 16, PadY: 16, PadTop: 8, PadBottom: 8, PadLeft: 8, PadRight: 16}
	canvas := vgsvg.New(panelWidth*vg.Length(tiles.Cols), panelHeight*vg.Length(tiles.Rows))
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	for i, metric := range metrics {
		var points plotter.XYs
		for _, row := range samples {
			if y := row[i+1].Float; math.Abs(y) < maxPlotValue {
				points = append(points, plotter.XY{X: vt.Time(row[0].Int).Steps(), Y: y})
			}
		}
		p, err := panel(metric.Name, points)
		if err != nil {
			return err
		}
		p.Draw(tiles.At(page, i%across, i/across))
	}
	return w.Stage.Put(plotFile, func(out io.Writer) error {
		_, err := canvas.WriteTo(out)
		return err
	})
}

func panel(title string, points plotter.XYs) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text = title, "time (steps)"
	for _, f := range []*font.Font{&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font} {
		f.Variant = "Sans"
	}
	if len(points) == 0 {
		return p, nil
	}
	line, err := plotter.NewLine(points)
	if err != nil {
		return nil, err
	}
	line.Color, line.Width = color.RGBA{R: 0x1f, G: 0x6f, B: 0xb5, A: 0xff}, 1.5
	p.Add(line)
	// The ticks of an axis need a range that rounding does not swallow.
	if size := max(math.Abs(p.Y.Min), math.Abs(p.Y.Max)); p.Y.Max-p.Y.Min <= max(size*1e-9, 1/maxPlotValue) {
		margin := max(size/100, 1)
		p.Y.Min, p.Y.Max = p.Y.Min-margin, p.Y.Max+margin
	}
	return p, nil
}

// thin keeps evenly spaced rows, and the last.
func thin(rows Rows) (kept [][]model.Cell, err error) {
	var last []model.Cell
	seen, stride := 0, 1
	for row, err := range rows {
		if err != nil {
			return nil, err
		}
		if last = append(last[:0], row...); seen%stride == 0 {
			kept, last = append(kept, slices.Clone(row)), last[:0]
		}
		if seen++; len(kept) > maxPlotPoints {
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
				row[i].Float, err = strconv.ParseFloat(fields[i], 64)
			}
			if row[0].Int = int64(vt.Steps(row[0].Float)); err == nil && !yield(row, nil) {
				return
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(nil, fmt.Errorf("cannot read %s back: %w", file.Name(), err))
		}
	}
}
