package checkpoint

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Records is a point in a run's outputs, which only ever grow.
type Records struct {
	Files []Prefix `json:"files"`
	// State is whatever else their writer needs to go on.
	State json.RawMessage `json:"state,omitempty"`
}

// Prefix is the start of a file. Unlike a hash, its checksum can be carried on
// from that of a shorter prefix.
type Prefix struct {
	Name   string `json:"name"`
	Bytes  int64  `json:"bytes"`
	CRC32C uint32 `json:"crc32c"`
}

// Of is how far a file had got, which may be nowhere.
func (r *Records) Of(name string) Prefix {
	if i := slices.IndexFunc(r.Files, func(p Prefix) bool { return p.Name == name }); i >= 0 {
		return r.Files[i]
	}
	return Prefix{Name: name}
}

// Has reports whether a file is among the records.
func (r *Records) Has(name string) bool {
	return slices.ContainsFunc(r.Files, func(p Prefix) bool { return p.Name == name })
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Write lengthens the prefix.
func (p *Prefix) Write(data []byte) (int, error) {
	p.Bytes += int64(len(data))
	p.CRC32C = crc32.Update(p.CRC32C, castagnoli, data)
	return len(data), nil
}

// Extend reads on in the file of a folder, up to a length.
func (p Prefix) Extend(dir string, length int64) (Prefix, error) {
	path := filepath.Join(dir, p.Name)
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return p, fmt.Errorf("%s is missing", path)
	} else if err != nil {
		return p, err
	}
	defer func() { _ = f.Close() }()
	_, err = io.Copy(&p, io.NewSectionReader(f, p.Bytes, length-p.Bytes))
	if err == nil && p.Bytes != length {
		err = fmt.Errorf("%s has %d bytes of %d", path, p.Bytes, length)
	}
	return p, err
}

// Check says why the file of a folder does not start with the prefix.
func (p Prefix) Check(dir string) error {
	found, err := Prefix{Name: p.Name}.Extend(dir, p.Bytes)
	if err == nil && found != p {
		err = fmt.Errorf("%s has been changed", filepath.Join(dir, p.Name))
	}
	return err
}

// MirrorName is the folder in which a store keeps a copy of another host's records.
const MirrorName = "checkpoint-records"

// Mirror is the path of that folder.
func (s Store) Mirror() string { return filepath.Join(s.Dir, MirrorName) }
