package explain

import (
	"bytes"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// witness follows one replay. It keeps the writer of every value, and tells its narrator and its
// tracer what they need. It is the Source of each activation, in front of the kernel's.
type witness struct {
	model.Source
	values
	frame   *model.Frame
	writers map[part]authorship
	narrator
	// tracer is nil unless the replay looks for causes.
	tracer *tracer
}

// authorship is who last wrote a part.
type authorship struct {
	step
	// others counts the agents whose additions of that instant count too.
	others int
	// The rest is the tracer's: the last activation that made a difference, and what it replaced.
	changer  *link
	replaced []byte
}

func newWitness(spec *model.Spec, n narrator) *witness {
	w := &witness{values: values{spec}, writers: map[part]authorship{}, narrator: n}
	w.init(spec)
	return w
}

// watchFounding has the witness see founders being created, before there is a kernel. It returns what ends that.
func (w *witness) watchFounding() (stop func()) {
	creators := make([]model.Handler, len(w.spec.Kinds))
	for i, kind := range w.spec.Kinds {
		creators[i] = kind.Create
		kind.Create = func(f *model.Frame, state raw.Pointer) {
			w.begin(f, state)
			defer w.end(f, state)
			if creators[i] != nil {
				creators[i](f, state)
			}
		}
	}
	return func() {
		for i, kind := range w.spec.Kinds {
			kind.Create = creators[i]
		}
	}
}

func (w *witness) Before(f *model.Frame, state raw.Pointer) {
	if w.tracer != nil {
		w.tracer.before(f, state)
	}
	w.begin(f, state)
	for i := 0; f.Mailed && i < len(f.Woke); i++ {
		w.received(f, &f.Woke[i])
	}
	w.frame, w.Source, f.View.Source = f, f.View.Source, w
}

func (w *witness) After(f *model.Frame, state raw.Pointer) {
	f.View.Source = w.Source
	w.end(f, state)
	if w.tracer != nil {
		w.tracer.after(f)
	}
}

func (w *witness) Read(item vt.Key) []byte {
	value := w.Source.Read(item)
	if a := w.telling(step{w.frame.ID, w.frame.At}); a != nil && !w.isHidden(item) {
		for p, bytes := range w.parts(item, value) {
			w.read(a, p, bytes, w.writers[p])
		}
	}
	return value
}

func (w *witness) ReadRun(runs [][]byte, first vt.Key, n int) [][]byte {
	return readEach(w, runs, first, n)
}

// readEach is ReadRun, for a source that must see every item.
func readEach(s model.Source, runs [][]byte, first vt.Key, n int) [][]byte {
	for i := range vt.Key(n) {
		runs = append(runs, s.Read(first+i))
	}
	return runs
}

// Search counts as a read of what it finds.
func (w *witness) Search(s model.Search) []model.Entry {
	found := w.Source.Search(s)
	if a := w.telling(step{w.frame.ID, w.frame.At}); a != nil {
		index := w.spec.Indexes[s.Index]
		w.searched(a, index, s, len(found))
		for _, e := range found {
			p := part{item: index.ItemOf(e.ID)}
			if w.hasEntries(p.item) {
				p.entry = e.ID
			}
			if !e.Failed() {
				w.read(a, p, w.cut(p, w.Source.Read(p.item)), w.writers[p])
			}
		}
	}
	return found
}

func (w *witness) Poll(port uint8) []model.Mail {
	mails := w.Source.Poll(port)
	w.polled(w.frame, port, mails)
	return mails
}

func (w *witness) Settled(s *reference.Settlement) {
	if w.isHidden(s.Item) {
		return
	}
	for i := range s.Changes {
		c := &s.Changes[i]
		by, p := step{c.By, s.At}, w.partOf(s.Item, c)
		if asked := w.changed(s, c, p); asked && w.tracer != nil && !c.Lost {
			w.tracer.itemChanger = w.tracer.linkOf(by)
		}
		if !c.Lost {
			w.noteWriter(p, by, w.cut(p, s.Before), w.cut(p, s.After))
		}
	}
}

func (w *witness) noteWriter(p part, by step, before, after []byte) {
	if w.hasEntries(p.item) && len(after) == 0 {
		delete(w.writers, p)
		return
	}
	last := w.writers[p]
	switch {
	case last.at != by.at || last.agent == 0 || w.spec.IsTurns(by.at):
		last.others = 0
	case last.agent != by.agent:
		last.others++
	}
	last.step = by
	if w.tracer != nil && !bytes.Equal(before, after) {
		last.changer, last.replaced = w.tracer.linkOf(by), bytes.Clone(before)
	}
	w.writers[p] = last
}
