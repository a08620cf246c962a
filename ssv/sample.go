package ssv

import "github.com/warptree/warptree/internal/vt"

// FirstWriters fills the room in a slice with the authors of a bundle's first records.
func FirstWriters(writers []vt.ID, records []byte) []vt.ID {
	for next := 0; next < len(records) && len(writers) < cap(writers); {
		r := recordAt(records, next)
		writers, next = append(writers, r.writer), next+r.span()
	}
	return writers
}
