// Package checkpoint stores a run at a fence, and brings it back on any layout.
//
// A checkpoint is a folder of shards and a manifest that names them. The manifest
// is written last and atomically, so a folder without one is no checkpoint. No
// file is changed once written. docs/checkpoints.md gives the format.
//
// It is an engine part, and no promise of compatibility covers it.
package checkpoint

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Format is the version that this package writes, and the newest that it reads.
const Format = 1

// Manifest describes one checkpoint.
type Manifest struct {
	// Name is that of its folder, and sorts checkpoints by age.
	Name string `json:"name"`
	Origin
	// Start says that nothing had run. There are then no shards: the model is founded again.
	Start bool `json:"start"`
	// Stopped says that the run ended here in good order. Recoveries counts the failures survived.
	Stopped    bool   `json:"stopped"`
	Recoveries int    `json:"recoveries"`
	Header     Header `json:"header"`
	Shards     []File `json:"shards"`
	// Records is how far the outputs had got.
	Records Records `json:"records"`
}

// Origin says which run a checkpoint is of.
type Origin struct {
	// Run is a random name, which a resumed run keeps.
	Run        string     `json:"run"`
	Experiment Experiment `json:"experiment"`
	// Arithmetic has the fingerprint of each that the run has computed with, if they are known.
	Arithmetic string `json:"arithmetic,omitempty"`
	// Settings is the command's own account of the run.
	Settings json.RawMessage `json:"settings"`
}

// File is a shard.
type File struct {
	Name   string `json:"name"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

// Header is run.Header as stored, so that the engine's may change.
type Header struct {
	Time        vt.Time    `json:"time_ticks"`
	StopAt      vt.Time    `json:"stop_ticks"`
	Last        vt.Instant `json:"last_instant"`
	Activations uint64     `json:"activations"`
	Queries     []uint64   `json:"queries"`
	Dropped     uint64     `json:"dropped"`
	Tallies     []int64    `json:"tallies"`
	RowsHash    [4]uint64  `json:"rows_hash"`
	Tainted     bool       `json:"tainted"`
}

func storeHeader(h run.Header) Header {
	l := &h.Ledger
	return Header{h.Time, h.StopAt, l.Last, l.Activations, l.Queries[:], l.Dropped, slices.Clone(l.Tallies), l.Rows, l.Tainted}
}

func (h *Header) restore() run.Header {
	l := run.Ledger{Activations: h.Activations, Dropped: h.Dropped, Tallies: h.Tallies, Rows: h.RowsHash, Last: h.Last, Tainted: h.Tainted}
	copy(l.Queries[:], h.Queries)
	return run.Header{Time: h.Time, StopAt: h.StopAt, Ledger: l}
}

// envelope is the manifest's file. Its first field is the same in every format.
type envelope struct {
	Format     int             `json:"format"`
	SHA256     string          `json:"sha256"`
	Checkpoint json.RawMessage `json:"checkpoint"`
}

func checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func (m *Manifest) encode() ([]byte, error) {
	body, err := json.MarshalIndent(m, "  ", "  ")
	return fmt.Appendf(nil, "{\n  \"format\": %d,\n  \"sha256\": %q,\n  \"checkpoint\": %s\n}\n", Format, checksum(body), body), err
}

// decode reads a manifest. A newer format is a usage error; any other is damage.
func decode(data []byte) (*Manifest, error) {
	var e envelope
	if err := json.Unmarshal(data, &e); err != nil {
		return nil, fmt.Errorf("its manifest is cut short or corrupt: %w", err)
	}
	if e.Format > Format {
		return nil, model.Usage(fmt.Errorf("it has format %d, and this binary reads up to %d: resume it with the version that wrote it, or a later one", e.Format, Format))
	}
	if e.Format < 1 || checksum(e.Checkpoint) != e.SHA256 {
		return nil, errors.New("its manifest does not match its checksum")
	}
	m := new(Manifest)
	if err := json.Unmarshal(e.Checkpoint, m); err != nil {
		return nil, fmt.Errorf("its manifest is corrupt: %w", err)
	}
	files := slices.Clone(m.Shards)
	for _, p := range m.Records.Files {
		files = append(files, File{Name: p.Name, Bytes: p.Bytes})
	}
	for _, f := range files {
		if !filepath.IsLocal(f.Name) || f.Bytes < 0 {
			return nil, fmt.Errorf("its manifest names an impossible file, %q of %d bytes", f.Name, f.Bytes)
		}
	}
	return m, nil
}
