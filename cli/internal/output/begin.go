package output

import (
	"fmt"
	"os"
	"regexp"
	"slices"
)

func (w *Writer) begin() error {
	if !w.begun {
		w.begun = true
		w.failure = w.prepare()
	}
	return w.failure
}

// prepare works in an order that leaves the folder truthful after a kill at any moment.
// The manifest loses its result before any table is cut, and a new run's appears only
// once the run has a checkpoint, and the tables that it replaces have gone.
func (w *Writer) prepare() error {
	goesOn := w.from != nil || !w.Overwrite && w.has(ManifestFile)
	if goesOn {
		if err := w.putManifest(nil); err != nil {
			return w.blame(err)
		}
	}
	if err := w.Accept(); err != nil {
		return err
	}
	if err := w.clear(goesOn); err != nil {
		return w.blame(err)
	}
	if !goesOn {
		if err := w.putManifest(nil); err != nil {
			return w.blame(err)
		}
	}
	for _, s := range w.streams {
		if err := w.open(s); err != nil {
			return w.blame(err)
		}
	}
	return nil
}

func (w *Writer) has(name string) bool {
	_, err := os.Lstat(w.path(name))
	return err == nil
}

// clear removes the files that are to be written anew.
func (w *Writer) clear(keepManifest bool) error {
	stale := []string{plotFile}
	if w.Overwrite {
		stale = slices.DeleteFunc(Names(w.spec), func(name string) bool { return keepManifest && name == ManifestFile })
	}
	for _, s := range w.streams {
		if w.from != nil && !w.continues(s) && !w.Overwrite {
			if err := w.keepEarlierRows(s); err != nil {
				return err
			}
		}
		stale = append(stale, s.final())
		if w.continues(s) {
			stale = slices.DeleteFunc(stale, func(name string) bool { return name == s.growing() })
		}
	}
	for _, name := range slices.Concat(stale, w.leftovers()) {
		if err := w.Stage.Remove(name); err != nil {
			return err
		}
	}
	return nil
}

// keepEarlierRows saves the finished file of a table that cannot be carried on, such
// as Parquet whose spool has gone.
func (w *Writer) keepEarlierRows(s *stream) error {
	if !w.has(s.final()) {
		return nil
	}
	kept, err := w.Stage.SetAside(s.final())
	if err == nil {
		w.Warn(fmt.Sprintf("%s cannot be carried on, and is kept as %s", w.path(s.final()), kept))
	}
	return err
}

// leftover matches the temporary files of versions that had no stage.
var leftover = regexp.MustCompile(`^\.(?:[a-z2-7]{8}\.(?:partial|probe)|(.+)\.[A-Z2-7]{26})$`)

func (w *Writer) leftovers() (names []string) {
	entries, _ := os.ReadDir(w.Stage.Dir()) // they are only litter
	for _, e := range entries {
		if match := leftover.FindStringSubmatch(e.Name()); match != nil && (match[1] == "" || slices.Contains(Names(w.spec), match[1])) {
			names = append(names, e.Name())
		}
	}
	return names
}

func (w *Writer) open(s *stream) error {
	if w.continues(s) {
		return s.open()
	}
	if w.from != nil && w.from.Header.Time > 0 {
		w.starts[s.table] = w.from.Header.Time
		w.Warn(fmt.Sprintf("%s starts at time %s, as the run's earlier rows are not to be had", w.path(s.final()), w.from.Header.Time))
	}
	return s.create()
}
