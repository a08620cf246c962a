package checkpoint

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/warptree/warptree/internal/run"
)

func TestTheStoredHeaderLosesNothing(t *testing.T) {
	if h, l := reflect.TypeFor[run.Header]().NumField(), reflect.TypeFor[run.Ledger]().NumField(); h != 3 || l != 7 {
		t.Fatalf("the header has %d fields and the ledger %d: store the new ones, in a new format if an old reader needs them", h, l)
	}
	want := run.Header{Time: 1, StopAt: 2, Ledger: run.Ledger{Activations: 3, Dropped: 4, Tallies: []int64{-5}, Rows: [4]uint64{1<<64 - 1}, Last: 7, Tainted: true}}
	want.Ledger.Queries[1] = 8
	data, err := (&Manifest{Header: storeHeader(want)}).encode()
	if err != nil {
		t.Fatal(err)
	}
	if m, err := decode(data); err != nil || !reflect.DeepEqual(m.Header.restore(), want) {
		t.Errorf("got %+v, %v", m, err)
	}
}

// Even with a true checksum, no manifest names a file outside its folder.
func FuzzManifest(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*/*/" + manifestName)
	for _, path := range paths {
		var e envelope
		if data, err := os.ReadFile(path); err != nil || json.Unmarshal(data, &e) != nil {
			f.Fatalf("cannot read %s", path)
		}
		f.Add([]byte(e.Checkpoint))
	}
	f.Add([]byte(`{"shards": [{"name": "../elsewhere"}]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		m, err := decode(fmt.Appendf(nil, `{"format": 1, "sha256": %q, "checkpoint": %s}`, checksum(body), body))
		if err != nil {
			return
		}
		m.Header.restore()
		for _, shard := range m.Shards {
			if !filepath.IsLocal(shard.Name) {
				t.Errorf("accepted %q", shard.Name)
			}
		}
	})
}
