package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/warptree/warptree/rigs/pins"
)

// enterRelease makes a working folder of what release 04b557c wrote in another place:
// two runs stopped at time 6, half a sweep, and in whole/ the tables of each when finished.
func enterRelease(t *testing.T) {
	t.Helper()
	pins.SkipElsewhere(t)
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/04b557c")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
}

func sameAsRelease(t *testing.T, path string) {
	t.Helper()
	read := content
	if filepath.Ext(path) == ".parquet" {
		read = parquetRows
	}
	if read(t, path) != read(t, filepath.Join("whole", filepath.Base(path))) {
		t.Errorf("%s is not what the release would have written", path)
	}
}

// parquetRows leaves out the file's footer, which names the build of the library.
func parquetRows(t *testing.T, path string) string {
	t.Helper()
	reader := parquet.NewReader(strings.NewReader(content(t, path)))
	rows := make([]parquet.Row, reader.NumRows())
	if n, err := reader.ReadRows(rows); n == 0 || n != len(rows) {
		t.Fatalf("%s: read %d rows of %d: %v", path, n, len(rows), err)
	}
	return fmt.Sprint(reader.Schema().Columns(), rows)
}

func TestResultsOfTheReleaseGoOn(t *testing.T) {
	enterRelease(t)
	for _, format := range []string{"csv", "parquet"} {
		// The release left such files when it was killed.
		put(t, format+"/results/.k3vq2hxa.partial", "half")
		put(t, format+"/results/.series.svg.ABCDEFGHIJKLMNOPQRSTUVWXYZ", "half")
		for _, until := range []string{"9", "12"} {
			if o := invoke(t, "resume "+format+"/saved --workers 2 --until "+until).expect(t, 0); warnings(o) != "" {
				t.Error(o.stderr)
			}
		}
		sameAsRelease(t, format+"/results/infections."+format)
		sameAsRelease(t, format+"/results/series."+format)
	}
	nothingHidden(t, "csv")
}

func TestASweepOfTheReleaseGoesOn(t *testing.T) {
	enterRelease(t)
	put(t, "grid-results/summary.csv", "a script's")
	invoke(t, "sweep grid.toml").expect(t, 0, "6 of 6 runs done; this command ran 3", "summary.kept-1.csv")
	// The table is written anew, so its whole floats have a point.
	if got := strings.ReplaceAll(content(t, "grid-results/sweep.csv"), ".0,", ","); got != content(t, "whole/sweep.csv") {
		t.Errorf("the table has other values than the release's:\n%s", got)
	}
}
