package testbench

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/warptree/warptree/testbench/internal/trial"
)

// row is a line of STUDY.csv: a sample of a run, or its failure.
type row struct {
	place
	repeat int
	trial.Sample
	failure, command string
}

// runID names one repeat of a point.
type runID struct {
	place
	repeat int
}

// table is STUDY.csv.
type table struct {
	path    string
	columns []string
	rows    []row
	// bare says that whole numbers have no point, as in folders up to version 2.
	bare bool
}

func (t *table) header() []string {
	return slices.Concat([]string{"sweep", "series", "x", "repeat"}, t.columns, []string{"digest", "error", "command"})
}

func (t *table) encode(r *row) []string {
	fields := []string{r.sweep, r.series, r.x, strconv.Itoa(r.repeat)}
	for _, name := range t.columns {
		if value, ok := r.Values[name]; ok {
			fields = append(fields, t.spell(value))
		} else {
			fields = append(fields, "")
		}
	}
	return append(fields, r.Digest, r.failure, r.command)
}

// spell gives even a whole number a point, so that no reader takes its column for integers.
func (t *table) spell(value float64) string {
	if !t.bare && value == math.Trunc(value) && !math.IsInf(value, 0) {
		return decimal(value) + ".0"
	}
	return decimal(value)
}

func (t *table) decode(fields []string) (r row, err error) {
	values, rest := fields[4:4+len(t.columns)], fields[4+len(t.columns):]
	r = row{place{fields[0], fields[1], fields[2]}, 0, trial.Sample{Digest: rest[0], Values: map[string]float64{}}, rest[1], rest[2]}
	r.repeat, err = strconv.Atoi(fields[3])
	for i, text := range values {
		if text != "" && err == nil {
			r.Values[t.columns[i]], err = strconv.ParseFloat(text, 64)
		}
	}
	return r, err
}

// load reads the rows, if there is a file. It drops a last line that a crash cut short.
func (t *table) load() error {
	text, err := os.ReadFile(t.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	text = bytes.TrimPrefix(text[:bytes.LastIndexByte(text, '\n')+1], []byte("\ufeff"))
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return fmt.Errorf("%s: %w", t.path, err)
	}
	if len(lines) == 0 || !slices.Equal(lines[0], t.header()) {
		return fmt.Errorf("%s does not have this study's columns", t.path)
	}
	for i, fields := range lines[1:] {
		r, err := t.decode(fields)
		if err != nil {
			return fmt.Errorf("%s:%d: %w", t.path, i+2, err)
		}
		t.rows = append(t.rows, r)
	}
	return nil
}

func (t *table) text(lines [][]string, rows []row) []byte {
	for i := range rows {
		lines = append(lines, t.encode(&rows[i]))
	}
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(lines) // a buffer takes everything
	return out.Bytes()
}

// whole is the file's content.
func (t *table) whole() []byte { return t.text([][]string{t.header()}, t.rows) }

// add appends the rows of one run, in one write.
func (t *table) add(rows []row) error {
	file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	t.rows = append(t.rows, rows...)
	_, err = file.Write(t.text(nil, rows))
	return cmp.Or(err, file.Close())
}

// finished is the runs that have their samples.
func (t *table) finished() map[runID]bool {
	done := map[runID]bool{}
	for _, r := range t.rows {
		if r.failure == "" {
			done[runID{r.place, r.repeat}] = true
		}
	}
	return done
}
