package warptree

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// buildStream is the source of [Builder.Rand]. It counts the draws that come after the
// build, since their order depends on the layout.
type buildStream struct {
	stream *vt.Stream
	draft  *model.Draft
	late   atomic.Uint64
}

func (s *buildStream) Uint64() uint64 {
	if s.draft.Sealed {
		s.late.Add(1)
	}
	return s.stream.Uint64()
}
