package mailbox

import (
	"slices"

	"github.com/tidwall/btree"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// deep is the later mail of a box that has much, in a pile for each stamp. Adding a mail
// moves no other, and a pile is sorted only when it is read.
type deep struct {
	piles btree.Map[vt.Instant, *pile]
	// first is the earliest stamp, and size counts the mails.
	first vt.Instant
	size  int
}

// pile is the mail of one stamp, in no order.
type pile struct {
	mails []model.Mail
	// places finds each of them. It is made when one is withdrawn from a pile too long to search.
	places map[identity]int
}

// identity tells apart the mails of one stamp.
type identity struct {
	from vt.ID
	sent vt.Instant
	seq  uint32
}

func identityOf(m *model.Mail) identity { return identity{m.From, m.Sent, m.Seq} }

func (d *deep) add(m *model.Mail) {
	p, known := d.piles.Get(m.At)
	if !known {
		p = new(pile)
		d.piles.Set(m.At, p)
	}
	if p.places != nil {
		p.places[identityOf(m)] = len(p.mails)
	}
	if len(p.mails) == cap(p.mails) { // append grows a long pile by only a quarter
		p.mails = slices.Grow(p.mails, len(p.mails))
	}
	p.mails = append(p.mails, *m)
	d.first = min(d.first, m.At)
	d.size++
}

// remove takes out the mail with m's identity, and reports whether it was there.
func (d *deep) remove(m *model.Mail) bool {
	p, known := d.piles.Get(m.At)
	if !known || !p.remove(identityOf(m)) {
		return false
	}
	d.size--
	if len(p.mails) == 0 {
		d.piles.Delete(m.At)
		d.first, _, _ = d.piles.Min()
	}
	return true
}

// takeFirst removes the mail of the earliest stamp, and returns it in order.
func (d *deep) takeFirst() []model.Mail {
	_, p, _ := d.piles.PopMin()
	d.first, _, _ = d.piles.Min()
	d.size -= len(p.mails)
	return p.sorted()
}

// all ranges over the mail in order.
func (d *deep) all(yield func(*model.Mail) bool) {
	d.piles.Scan(func(_ vt.Instant, p *pile) bool {
		mails := p.sorted()
		for i := range mails {
			if !yield(&mails[i]) {
				return false
			}
		}
		return true
	})
}

func (p *pile) sorted() []model.Mail {
	p.mails = sortMail(p.mails)
	p.places = nil
	return p.mails
}

func (p *pile) remove(id identity) bool {
	place, last := p.find(id), len(p.mails)-1
	if place < 0 {
		return false
	}
	p.mails[place] = p.mails[last]
	if p.places != nil {
		p.places[identityOf(&p.mails[place])] = place
		delete(p.places, id)
	}
	p.mails = p.mails[:last]
	return true
}

// find gives the place of a mail, or -1.
func (p *pile) find(id identity) int {
	if len(p.mails) <= deepAt {
		return slices.IndexFunc(p.mails, func(m model.Mail) bool { return identityOf(&m) == id })
	}
	if p.places == nil {
		p.places = make(map[identity]int, len(p.mails))
		for i := range p.mails {
			p.places[identityOf(&p.mails[i])] = i
		}
	}
	if place, present := p.places[id]; present {
		return place
	}
	return -1
}
