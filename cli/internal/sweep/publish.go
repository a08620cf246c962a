package sweep

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/folder"
)

// Publish writes the files of a report, if there is one, and names them. The report is
// asked for only once this process is the folder's writer: a shard that ends later
// takes its place, and so has all of its outcomes.
func (j *Journal) Publish(compose func() (*Report, error)) (names []string, err error) {
	stage, err := j.take()
	if err != nil && !j.overtaken(err) {
		return nil, err
	}
	r, err := compose()
	if err != nil || r == nil {
		return nil, err
	}
	if r.failure != nil {
		return nil, r.failure
	}
	r.addPage(j.options.Title)
	if stage == nil {
		return r.names(), nil
	}
	err = j.adopt(stage, r.names())
	for i := 0; i < len(r.files) && err == nil; i++ {
		err = stage.Put(r.files[i].name, r.files[i].write)
	}
	if j.overtaken(err) {
		err = nil
	}
	return r.names(), err
}

// overtaken reports whether a failure means only that another shard has ended since.
// That one has this one's outcomes, and writes the results.
func (j *Journal) overtaken(err error) bool {
	return errors.Is(err, folder.ErrLost) && j.claim.Stands()
}

// adopt lists files as the sweep's own before they are first written. Somebody may have
// put a file of such a name beside the table of outcomes, and that is kept.
func (j *Journal) adopt(stage *folder.Stage, names []string) error {
	list := filepath.Join(journalDir, strings.TrimSuffix(j.prefix, "-")+namesExt)
	own := readNames(filepath.Join(stage.Dir(), list))
	known := len(own)
	for _, name := range names {
		if slices.Contains(own, name) {
			continue
		}
		own = append(own, name)
		path := filepath.Join(stage.Dir(), name)
		if _, err := os.Lstat(path); err != nil || strings.HasPrefix(name, outcomesName+".") {
			continue
		}
		kept, err := stage.SetAside(name)
		if err != nil {
			return err
		}
		j.options.Warn(fmt.Sprintf("%s was not written by this sweep, and is kept as %s", path, kept))
	}
	if len(own) == known {
		return nil
	}
	return stage.Put(list, folder.Bytes([]byte(strings.Join(own, "\n")+"\n")))
}

// readNames passes over any line that cannot name a result.
func readNames(path string) []string {
	text, _ := os.ReadFile(path) // without a list, no file counts as the sweep's
	return slices.DeleteFunc(strings.Fields(string(text)), func(name string) bool {
		return name != filepath.Base(name) || !slices.Contains([]string{"." + output.CSV, "." + output.Parquet, ".svg", ".html", ".toml"}, filepath.Ext(name))
	})
}
