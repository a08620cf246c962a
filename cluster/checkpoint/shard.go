package checkpoint

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/world"
)

const chunkBytes = 1 << 20

// snapshot is a process's share in memory, in chunks so that nothing is copied twice.
type snapshot [][]byte

func takeSnapshot(spec *model.Spec, share *engine.Share) (snapshot, error) {
	parts, errs := make([]snapshot, len(share.Parts)), make([]error, len(share.Parts))
	var all sync.WaitGroup
	for i, part := range share.Parts {
		all.Go(func() {
			var chunk []byte
			errs[i] = part(world.Records(spec, func(record []byte) {
				if len(chunk) >= chunkBytes {
					parts[i], chunk = append(parts[i], chunk), make([]byte, 0, chunkBytes+chunkBytes/64)
				}
				chunk = world.AppendRecord(chunk, record)
			}))
			parts[i] = append(parts[i], chunk)
		})
	}
	all.Wait()
	return slices.Concat(parts...), errors.Join(errs...)
}

// Path is where a checkpoint's shard lies.
func (s Store) Path(checkpoint string, shard File) string {
	return filepath.Join(s.Dir, checkpoint, shard.Name)
}

func (s Store) writeShard(checkpoint string, rank int, chunks snapshot) (File, error) {
	shard, hash := File{Name: fmt.Sprintf("shard-%d.world", rank)}, sha256.New()
	err := s.Stage.Put(filepath.Join(checkpoint, shard.Name), func(w io.Writer) error {
		for _, chunk := range chunks {
			if _, err := io.MultiWriter(w, hash).Write(chunk); err != nil {
				return err
			}
			shard.Bytes += int64(len(chunk))
		}
		return nil
	})
	shard.SHA256 = hex.EncodeToString(hash.Sum(nil))
	return shard, err
}

// Check reads a shard through, and says what is wrong with it.
func (s Store) Check(checkpoint string, shard File) error {
	folder.Refresh(filepath.Join(s.Dir, checkpoint))
	switch sum, size, err := HashFile(s.Path(checkpoint, shard)); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s is missing", shard.Name)
	case err != nil:
		return err
	case size != shard.Bytes:
		return fmt.Errorf("%s has %d bytes of %d", shard.Name, size, shard.Bytes)
	case sum != shard.SHA256:
		return fmt.Errorf("%s does not match its checksum", shard.Name)
	}
	return nil
}

// Share streams some shards of a checkpoint, which have been checked. It is nil
// for a checkpoint of the start.
func (s Store) Share(spec *model.Spec, m *Manifest, shards []File) *engine.Share {
	if m.Start {
		return nil
	}
	share := &engine.Share{Header: m.Header.restore()}
	for _, shard := range shards {
		share.Parts = append(share.Parts, func(v world.Visitor) error {
			f, err := os.Open(s.Path(m.Name, shard))
			if err != nil {
				return err
			}
			defer func() { _ = f.Close() }()
			if err := world.Read(f, spec, v); err != nil {
				return fmt.Errorf("%s: %w", f.Name(), err)
			}
			return nil
		})
	}
	return share
}
