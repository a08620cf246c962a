package mail

import "github.com/warptree/warptree"

// naive is the baseline of the paper: each agent's mail is a list in an ordinary
// shared variable, which every send and every poll reads and writes whole. No
// write is lost, because no two agents of this model run at one instant.
type naive struct {
	kind  *warptree.Kind[correspondent]
	lists *warptree.Var[[]warptree.Letter[note]]
}

func newNaive(b *warptree.Builder, kind *warptree.Kind[correspondent], agents int) naive {
	return naive{kind, warptree.NewVar[[]warptree.Letter[note]](b, "lists", agents, nil)}
}

func (n naive) poll(a *warptree.Agent) []warptree.Letter[note] {
	letters := n.lists.Read(a, a.Index())
	if len(letters) > 0 {
		n.lists.Write(a, a.Index(), nil)
	}
	return letters
}

// deliver rewrites each receiver's list once, since an agent does not see its
// own writes of this instant.
func (n naive) deliver(a *warptree.Agent, outgoing []parcel) {
	for i, first := range outgoing {
		if first.to == 0 {
			continue
		}
		list := n.lists.Read(a, n.kind.Index(first.to))
		for j := i; j < len(outgoing); j++ {
			if outgoing[j].to == first.to {
				list = append(list, warptree.Letter[note]{From: a.ID(), At: a.Now(), Value: outgoing[j].note})
				outgoing[j].to = 0
			}
		}
		n.lists.Write(a, n.kind.Index(first.to), list)
	}
}

// pollEach takes the letters as section 4.1 of the paper does: for each, it reads the
// list and writes back the rest.
func (n naive) pollEach(a *warptree.Agent) []warptree.Letter[note] {
	letters := n.lists.Read(a, a.Index())
	for taken := range letters {
		list := n.lists.Read(a, a.Index())
		n.lists.Write(a, a.Index(), list[taken+1:])
	}
	return letters
}

// deliverEach reads and rewrites a list for every mail. An agent does not see its own
// writes of this instant, so it adds its earlier mails to the same receiver again.
func (n naive) deliverEach(a *warptree.Agent, outgoing []parcel) {
	for i, newest := range outgoing {
		list := n.lists.Read(a, n.kind.Index(newest.to))
		for _, p := range outgoing[:i+1] {
			if p.to == newest.to {
				list = append(list, warptree.Letter[note]{From: a.ID(), At: a.Now(), Value: p.note})
			}
		}
		n.lists.Write(a, n.kind.Index(newest.to), list)
	}
}
