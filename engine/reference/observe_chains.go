package reference

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Parallelism says how many cores a run could keep busy, were all activations equally
// long and all else free. An activation depends on its agent's last, on those whose
// mail it gets, and on those whose changes it reads. No layout can run a chain of such
// dependences other than one link after another.
type Parallelism struct {
	Activations, LongestChain uint64
	// Limit says in words what the longest chain is made of.
	Limit string
}

// Ratio is the activations over the length of the longest chain, or 0 if there are none.
func (p Parallelism) Ratio() float64 { return float64(p.Activations) / float64(max(p.LongestChain, 1)) }

// cause is why an activation must follow another. Its index is that of a kind, a port
// or a variable.
type cause struct {
	sort  causeSort
	index int
}

type causeSort uint8

const (
	sameAgent causeSort = iota
	birth
	letter
	sharedItem
	statistic
)

// chain is the longest that ends with some activation. It is never changed.
type chain struct {
	length uint64
	links  []links
}

// links counts those of a chain that have one cause.
type links struct {
	cause cause
	count uint64
}

func (c *chain) len() uint64 {
	if c == nil {
		return 0
	}
	return c.length
}

func longer(a, b *chain) *chain {
	if b.len() > a.len() {
		return b
	}
	return a
}

// extend returns a chain, which may be nil, with one more link.
func (c *chain) extend(why cause) *chain {
	next := &chain{length: c.len() + 1}
	if c != nil {
		next.links = slices.Clone(c.links)
	}
	if i := slices.IndexFunc(next.links, func(l links) bool { return l.cause == why }); i >= 0 {
		next.links[i].count++
	} else {
		next.links = append(next.links, links{why, 1})
	}
	return next
}

// chains has the longest chain that leads to each agent, item and mail.
type chains struct {
	spec   *model.Spec
	agents map[vt.ID]*chain
	items  map[vt.Key]*chain
	mail   map[postmark]*chain
	// newborn is for the children of turns, who get no mail to be born.
	newborn map[vt.ID]parentage
	// changes are those that no other agent has seen yet. Those from unowned on are the
	// running activation's, and have no chain yet.
	changes []itemChange
	unowned int

	// before is the longest chain found so far that leads to the running activation.
	before *chain
	why    cause
	// sampled is the longest before the latest sample of a statistic, for which all wait.
	sampled    *chain
	nextSample vt.Time

	longest     *chain
	activations uint64
}

// postmark tells a mail from all others.
type postmark struct {
	from vt.ID
	sent vt.Instant
	seq  uint32
}

type parentage struct {
	chain *chain
	kind  int
}

type itemChange struct {
	key   vt.Key
	chain *chain
	// replaces says that what the item held before no longer matters.
	replaces bool
}

func newChains(spec *model.Spec) chains {
	return chains{
		spec: spec, agents: map[vt.ID]*chain{}, items: map[vt.Key]*chain{},
		mail: map[postmark]*chain{}, newborn: map[vt.ID]parentage{},
	}
}

func (c *chains) depend(on *chain, why cause) {
	if on.len() > c.before.len() {
		c.before, c.why = on, why
	}
}

func (c *chains) dependOnItem(key vt.Key) { c.depend(c.items[key], cause{sharedItem, key.Var()}) }

func (c *chains) received(mails []model.Mail) {
	for i := range mails {
		m := &mails[i]
		mark, why := postmark{m.From, m.Sent, m.Seq}, cause{letter, int(m.Port)}
		if m.Port == model.BirthPort {
			why = cause{birth, c.spec.KindOf(m.From).Index}
		}
		c.depend(c.mail[mark], why)
		delete(c.mail, mark)
	}
}

func (c *chains) ran(f *model.Frame, reads []read) {
	for _, r := range reads {
		for i := range vt.Key(r.n) {
			c.dependOnItem(r.first + i)
		}
	}
	if parent, first := c.newborn[f.ID]; first {
		c.depend(parent.chain, cause{birth, parent.kind})
		delete(c.newborn, f.ID)
	}
	if now := f.At.Time(); now >= c.nextSample {
		c.sampled, c.nextSample = c.longest, c.spec.NextSample(now)
	}
	c.depend(c.sampled, cause{sort: statistic})
	// In a tie the agent's own past is the cause, since no change to the model removes it.
	if own := c.agents[f.ID]; own.len() >= c.before.len() {
		c.before, c.why = own, cause{sameAgent, f.Kind.Index}
	}
	ended := c.before.extend(c.why)
	c.before = nil
	c.longest = longer(c.longest, ended)
	c.activations++
	c.passOn(f, ended)
}

// passOn gives an activation's chain to all that can depend on it.
func (c *chains) passOn(f *model.Frame, ended *chain) {
	if f.Died {
		delete(c.agents, f.ID)
	} else {
		c.agents[f.ID] = ended
	}
	for seq := range f.Out.Effects {
		switch e := &f.Out.Effects[seq]; {
		case e.Op == model.OpMail:
			c.mail[postmark{f.ID, f.At, uint32(seq)}] = ended
		case e.Op == model.OpPost:
			c.post(f, seq, ended)
		case e.Op.OnItem():
			c.changed(vt.Key(e.Target), e.Op)
		}
	}
	for ; c.unowned < len(c.changes); c.unowned++ {
		c.changes[c.unowned].chain = ended
	}
	if f.InTurn() {
		c.closed()
	}
}

// post is passOn for a mail, a birth or a kill of a turn.
func (c *chains) post(f *model.Frame, seq int, ended *chain) {
	e := &f.Out.Effects[seq]
	switch to := vt.ID(e.Target); e.Port {
	case model.BirthPort:
		c.newborn[to] = parentage{ended, f.Kind.Index}
	case model.KillPort:
		delete(c.agents, to)
		delete(c.newborn, to)
	default:
		_, sender := model.SplitPost(e.In(f.Out.Data))
		c.mail[postmark{sender, f.At, uint32(seq)}] = ended
	}
}

// changed is told of each change to an item by the running activation.
func (c *chains) changed(key vt.Key, op model.Op) {
	c.changes = append(c.changes, itemChange{key: key, replaces: op == model.OpWrite})
}

func (c *chains) closed() {
	for _, change := range c.changes {
		if change.replaces {
			delete(c.items, change.key)
		}
	}
	for _, change := range c.changes {
		c.items[change.key] = longer(c.items[change.key], change.chain)
	}
	c.changes, c.unowned = c.changes[:0], 0
}

func (c *chains) parallelism() Parallelism {
	p := Parallelism{Activations: c.activations, LongestChain: c.longest.len(), Limit: "No agent woke."}
	if c.longest == nil {
		return p
	}
	commonest := slices.SortedStableFunc(slices.Values(c.longest.links), func(a, b links) int { return cmp.Compare(b.count, a.count) })
	var parts []string
	for i, l := range commonest[:min(len(commonest), 3)] {
		if percent := (100*l.count + p.LongestChain/2) / p.LongestChain; i == 0 || percent >= 10 {
			parts = append(parts, fmt.Sprintf("%d%% %s", percent, c.describe(l.cause)))
		}
	}
	p.Limit = fmt.Sprintf("Of %d activations, %d must run one after another: %s. %s",
		p.Activations, p.LongestChain, strings.Join(parts, ", "), outlook(p.Ratio(), commonest[0].cause.sort))
	return p
}

func (c *chains) describe(why cause) string {
	switch why.sort {
	case sameAgent:
		return "follow the same agent of kind " + c.spec.Kinds[why.index].Name
	case birth:
		return "wait for a parent of kind " + c.spec.Kinds[why.index].Name
	case letter:
		return "wait for the mail " + c.spec.Ports[why.index].Name
	case sharedItem:
		return "read what another agent changed in " + c.spec.Vars[why.index].Name
	}
	return "wait for a statistic"
}

// Cores must meet after each link, which costs as much as tens of activations. So a
// second core needs far more than a parallelism of two.
const littleParallelism, ampleParallelism = 50, 1000

var remedies = map[causeSort]string{
	sameAgent:  "more agents, or a busy agent's work divided among several",
	birth:      "more lineages",
	letter:     "more agents that do not wait for each other's mail",
	sharedItem: "a larger world, or agents that share fewer items",
	statistic:  "a longer period for the statistic",
}

func outlook(parallelism float64, limit causeSort) string {
	switch {
	case parallelism >= ampleParallelism:
		return "There is work for many cores."
	case parallelism >= littleParallelism:
		return "There is work for a few cores; more would need " + remedies[limit] + "."
	}
	return "More cores will hardly speed up one run, unless its activations are long. That would need " + remedies[limit] +
		"; or use a sweep, which runs replicates side by side."
}
