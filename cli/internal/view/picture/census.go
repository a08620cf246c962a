package picture

import (
	"cmp"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
)

// maxLabels bounds a census, even if every agent has a label of its own.
const maxLabels = 24

// A census counts the living agents.
type census struct {
	// Unlabelled is by kind. Labelled is in order, and has the first maxLabels.
	Unlabelled, Labelled []group
	// Present is how many belong in the picture.
	Present uint64
	// Unseen is by kind: the agents that look as an attribute says, less those whose attribute has been counted.
	Unseen []int64
}

// A group is the agents of one kind that have one label. It is grey if their colours differ.
type group struct {
	Kind   int
	Label  string
	Colour uint32
	Count  uint64
}

func newCensus(spec *model.Spec) census {
	return census{Unlabelled: make([]group, len(spec.Kinds)), Unseen: make([]int64, len(spec.Kinds))}
}

func compareGroups(a, b group) int {
	return cmp.Or(a.Kind-b.Kind, strings.Compare(a.Label, b.Label))
}

func (c *census) add(g group) {
	if g.Label == "" {
		c.Unlabelled[g.Kind].absorb(g)
		return
	}
	for i := range c.Labelled {
		if known := &c.Labelled[i]; known.Kind == g.Kind && known.Label == g.Label {
			known.absorb(g)
			return
		}
	}
	// A group that is dropped can never come back, so those that stay are counted whole.
	if at, _ := slices.BinarySearchFunc(c.Labelled, g, compareGroups); at < maxLabels {
		c.Labelled = slices.Insert(c.Labelled, at, g)
		c.Labelled = c.Labelled[:min(len(c.Labelled), maxLabels)]
	}
}

func (g *group) absorb(other group) {
	if g.Count == 0 {
		g.Kind, g.Colour = other.Kind, other.Colour
	} else if g.Colour != other.Colour {
		g.Colour = uint32(edgeInk)
	}
	g.Count += other.Count
}

func (c *census) merge(other *census) {
	for _, g := range slices.Concat(other.Unlabelled, other.Labelled) {
		if g.Count > 0 {
			c.add(g)
		}
	}
	c.Present += other.Present
	for kind, unseen := range other.Unseen {
		c.Unseen[kind] += unseen
	}
}

// Key is an entry of a legend. It has no Colour if a scale explains its agents, or none is drawn.
type Key struct {
	Name   string
	Colour uint32
	Count  uint64
}

// legend has each kind's labels, and then its other agents. A kind with no agents stays in it.
func (c *census) legend(spec *model.Spec) []Key {
	var keys []Key
	for _, kind := range spec.Kinds {
		before, prefix := len(keys), ""
		if len(spec.Kinds) > 1 {
			prefix = kind.Name + " "
		}
		for _, g := range c.Labelled {
			if g.Kind == kind.Index {
				keys = append(keys, Key{prefix + describe.Clip(g.Label), g.Colour, g.Count})
			}
		}
		switch rest := c.Unlabelled[kind.Index]; {
		case rest.Count > 0 && spec.Looks.AgentKeys[kind.Index] != nil:
			keys = append(keys, Key{kind.Name, 0, rest.Count})
		case rest.Count > 0:
			keys = append(keys, Key{kind.Name, rest.Colour, rest.Count})
		case len(keys) == before && len(c.Labelled) < maxLabels:
			keys = append(keys, Key{kind.Name, uint32(edgeInk), 0})
		}
	}
	return keys
}
