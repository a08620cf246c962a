package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
	"github.com/warptree/warptree/internal/vt"
)

// inspectResults refuses a folder that holds results which are not this run's own.
//
// Results are the same bytes whichever run wrote them, so they carry no name of a run.
// They count as its own if their manifest is of its experiment, and they go no further
// than its checkpoints do.
func (s *session) inspectResults(x *experiment, spec *model.Spec, past cluster.Past) error {
	folder.Refresh(x.out)
	names := output.Names(spec)
	if x.outline != nil {
		names = x.outline.Results
	}
	found := slices.IndexFunc(names, func(name string) bool {
		_, err := os.Lstat(filepath.Join(x.out, name))
		return err == nil
	})
	switch {
	case found < 0:
		return nil
	case !past.Began:
		return usagef("%s exists already: choose another folder for the results; --overwrite would delete those that are there", filepath.Join(x.out, names[found]))
	}
	if err := s.checkManifest(x, spec, past.Reached); err != nil {
		return usagef("%s holds results that are not this run's, as %w: give --out with a new folder; --overwrite would delete them", x.out, err)
	}
	return nil
}

func (s *session) checkManifest(x *experiment, spec *model.Spec, reached vt.Time) error {
	theirs, err := byKey(tomlfile.Read(filepath.Join(x.out, output.ManifestFile)))
	if errors.Is(err, fs.ErrNotExist) {
		return errors.New("it has no " + output.ManifestFile)
	} else if err != nil {
		return fmt.Errorf("its manifest cannot be read (%w)", err)
	}
	ours, err := byKey(tomlfile.Parse(output.ManifestFile, s.manifest(x, spec)(nil)))
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(ours)) {
		if identifies(key, ours, theirs) && ours[key] != theirs[key] {
			return fmt.Errorf("their %s is %q, and this run's %q", key, theirs[key], ours[key])
		}
	}
	if end, err := vt.ParseTime(theirs["result.time"]); err == nil && end > reached {
		return fmt.Errorf("they go on to time %s, and its checkpoints to %s", end, reached)
	}
	return nil
}

// identifies reports whether a key of two manifests tells their experiments apart. An
// input counts by its content, and a later build of a model may have more parameters.
func identifies(key string, ours, theirs map[string]string) bool {
	if name, isParam := strings.CutPrefix(key, "params."); isParam {
		_, known := theirs[key]
		return known && (ours["inputs."+name] == "" || theirs["inputs."+name] == "")
	}
	return key == "model" || key == "seed" || key == "format" || key == "warmup.seed" || key == "warmup.until" || strings.HasPrefix(key, "inputs.")
}

func byKey(entries []tomlfile.Entry, err error) (map[string]string, error) {
	values := map[string]string{}
	for _, e := range entries {
		values[strings.Join(e.Key, ".")] = strings.Join(e.Values, ",")
	}
	return values, err
}
