// Package policy lets a program replace three of the engine's choices: where agents and state start,
// what moves where during a run, and how far agents run ahead.
//
// Give policies to cli.App, and choose one with --policy. A policy decides only how fast a run is:
// whatever it does, the result is the same. One that panics or makes an impossible plan ends the run with an error.
package policy

// Agents and state are placed in so many equal units. Space has Side of them either way.
const (
	Units = Side * Side
	Side  = 64
)

// Policy is some choices under a name. The engine makes those that are nil.
type Policy struct {
	Name string
	// Partition changes the plan that the flags would start the run with.
	Partition func(p *Plan)
	// Migrate is called now and then, or as --migrate-every says, with the plan in force and
	// what the run has done since. It changes the plan, and reports whether to carry that out.
	Migrate func(p *Plan, u *Usage) (move bool)
	// Throttle gives the width of the next window of speculation, in steps. It is called for
	// each ALP, one at a time, and should give all the same answer. It does not apply within turns.
	// A window grows at most sixteenfold at a time, and the engine still cuts one short that is mostly waste.
	Throttle func(w Window) (width float64)
}

// Plan says where everything lives. Each of its tables has an entry for every unit.
type Plan struct {
	// Tree must stay as it is.
	Tree Tree
	// Groups gives each group's ALP. Of a kind's n first agents, agent i is in group i*Units/n, unless
	// the model or --partition groups them otherwise. Children fall into groups at random.
	Groups []int
	// Regions gives the ALP of each square of the model's first space, row by row. If it is not nil, an agent
	// lives where it stood at the latest move. Only Partition may make it nil, or give it to a model with a space.
	Regions []int
	// Mailboxes gives the CLP of each group's mailboxes.
	Mailboxes []int
	// Variables has the model's shared state, in the order of declaration.
	Variables []Variable
}

// Tree is the LPs of a run. ALPs and CLPs each count from 0.
type Tree struct {
	// Parents gives each CLP's, which is -1 for the root.
	Parents []int
	// Leaves gives the CLP that each ALP hangs from, and Processes the process that it runs in.
	Leaves, Processes []int
}

// ALPs is how many there are.
func (t *Tree) ALPs() int { return len(t.Leaves) }

// Variable is where one lives.
type Variable struct {
	Name string
	// Spatial says that its units are like those of Regions. Otherwise item i of n is in about unit i*Units/n.
	Spatial bool
	// Owners gives each unit's CLP.
	Owners []int
}

// KeepStateNear puts each unit of mailboxes and variables on the leaf of the ALP that has the same group, or the same region.
func (p *Plan) KeepStateNear() {
	near := func(owners, alps []int) {
		for unit, alp := range alps {
			owners[unit] = p.Tree.Leaves[alp]
		}
	}
	near(p.Mailboxes, p.Groups)
	for _, v := range p.Variables {
		if v.Spatial {
			near(v.Owners, p.Regions)
		} else {
			near(v.Owners, p.Groups)
		}
	}
}

// Usage is what a run has done under a plan, since the policy was last asked.
type Usage struct {
	// Time is the simulated time now, in steps, and Seconds the wall time that has passed.
	Time, Seconds float64
	// ALPs has an entry for each.
	ALPs []Load
	// Groups and Regions estimate the activations of each, from a sample. An agent counts in its region if it lives there.
	Groups, Regions []float64
	// Accesses is a sample too, and can list one access several times.
	Accesses []Access
}

// Load is the work of one ALP.
type Load struct {
	// It hosts so many agents. Of the activations that it executed, so many were undone.
	Agents, Executed, Undone int
	// Busy is the seconds for which its worker was at work.
	Busy float64
}

// Mail is the Variable of an Access that sends to a group's mailboxes, or polls them.
const Mail = -1

// Access is about how often an ALP read or wrote a unit.
type Access struct {
	ALP int
	// Variable is an index in Plan.Variables, or Mail.
	Variable, Unit int
	Write          bool
	Count          float64
}

// Window is what came of the last window of speculation, in the whole run.
type Window struct {
	// Width is its own in steps, and Proposed the next one's as the engine would choose it.
	Width, Proposed float64
	// So many activations ran ahead in it, and so many were undone.
	Tried, Undone int
}
