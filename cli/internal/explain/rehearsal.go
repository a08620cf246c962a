package explain

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// outcome is what an activation comes to.
type outcome struct{ state, effects []byte }

func (o outcome) acted() bool { return len(o.effects) > 0 }

func (o outcome) equal(other outcome) bool {
	return bytes.Equal(o.state, other.state) && bytes.Equal(o.effects, other.effects)
}

// omission is what a trial goes without: a mail, for which another stands in, or the latest change to a part.
type omission struct {
	mail     postmark
	standIn  *model.Mail
	part     part
	replaced []byte
}

// rehearsal runs an activation and takes it back. It is its Source meanwhile.
type rehearsal struct {
	model.Source
	words    values
	frame    *model.Frame
	repeater reference.Repeater
	// omitted is nil while the activation runs as it really will. That fills the rest.
	omitted *omission
	items   []vt.Key
	mails   []model.Mail
	polled  []uint8
}

// observe finds out what the activation will perceive and do.
func (r *rehearsal) observe(f *model.Frame, state raw.Pointer) outcome {
	r.omitted, r.items, r.mails, r.polled = nil, r.items[:0], r.mails[:0], r.polled[:0]
	if f.Mailed {
		r.mails = append(r.mails, f.Woke...)
	}
	return r.run(f, state)
}

func (r *rehearsal) without(f *model.Frame, state raw.Pointer, o omission) outcome {
	woke := f.Woke
	defer func() { f.Woke = woke }()
	r.omitted = &o
	f.Woke = r.substitute(woke)
	return r.run(f, state)
}

func (r *rehearsal) run(f *model.Frame, state raw.Pointer) (o outcome) {
	r.words, r.frame, r.Source, f.View.Source = values{f.Spec}, f, f.View.Source, r
	r.repeater.Try(f, state, func() {
		o.state = f.Kind.State.Append(nil, state)
		for i := range f.Out.Effects {
			e := &f.Out.Effects[i]
			o.effects = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(o.effects, e.Target), uint64(e.At))
			o.effects = append(append(o.effects, byte(e.Op), e.Port), e.In(f.Out.Data)...)
		}
		if f.Died || f.Failed || f.Abandoned {
			o.effects = fmt.Append(o.effects, f.Died, f.Failed, f.Abandoned)
		}
	})
	f.View.Source = r.Source
	return o
}

func (r *rehearsal) substitute(mails []model.Mail) []model.Mail {
	i := slices.IndexFunc(mails, func(m model.Mail) bool { return postmarkOf(&m) == r.omitted.mail })
	if i < 0 {
		return mails
	}
	mails = slices.Clone(mails)
	mails[i] = *r.omitted.standIn
	return mails
}

func (r *rehearsal) Read(item vt.Key) []byte {
	value := r.Source.Read(item)
	switch o := r.omitted; {
	case o == nil:
		r.items = append(r.items, item)
	case o.part.item == item:
		start, end := r.words.span(o.part, value)
		return slices.Concat(value[:start], o.replaced, value[end:])
	}
	return value
}

func (r *rehearsal) ReadRun(runs [][]byte, first vt.Key, n int) [][]byte {
	return readEach(r, runs, first, n)
}

// Poll abandons a trial that would take mail which the real activation leaves waiting.
func (r *rehearsal) Poll(port uint8) []model.Mail {
	switch again := slices.Contains(r.polled, port); {
	case r.omitted != nil && !again:
		r.frame.Abandon()
	case r.omitted != nil:
		return r.substitute(r.Source.Poll(port))
	case !again:
		r.polled, r.mails = append(r.polled, port), append(r.mails, r.Source.Poll(port)...)
	}
	return r.Source.Poll(port)
}
