// Package explain replays a run on the sequential reference, and says what an agent perceived and
// did, how an item changed, or what led up to either. It uses the model's own names.
package explain

import (
	"encoding/json"

	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// MostListed is the length at which any list of a report is cut.
const MostListed = 1000

// Report is the answer to a Question. Its keys are kept for good.
type Report struct {
	Model string `json:"model"`
	Seed  uint64 `json:"seed"`
	// Start is the time from which the run was replayed.
	Start float64 `json:"replayed_from"`
	// Activations are the agent's. Changes are those that others made to the agent, or all of the item's.
	Activations []*Activation `json:"activations"`
	Changes     []*Change     `json:"changes"`
	// Causes goes back in time from the latest of those. Each is followed by the one that it happened because of.
	Causes []*Activation `json:"causes,omitempty"`
	Notes  []string      `json:"notes"`
}

// Moment names an activation.
type Moment struct {
	Agent  string  `json:"agent"`
	ID     uint64  `json:"id"`
	Time   float64 `json:"time"`
	Round  int     `json:"round"`
	InTurn bool    `json:"in_turn"`

	at vt.Instant
}

// step is a Moment as the engine has it.
type step struct {
	agent vt.ID
	at    vt.Instant
}

func momentOf(spec *model.Spec, s step) Moment {
	return Moment{spec.AgentName(s.agent), uint64(s.agent), s.at.Time().Steps(), s.at.Round(), spec.IsTurns(s.at), s.at}
}

// Activation is all that one perceived and did.
type Activation struct {
	Moment
	// Woke has the reasons, and Because the one that a chain of causes follows.
	Woke    []string `json:"woke"`
	Because string   `json:"because,omitempty"`
	// Before is nil for a birth within a turn.
	Before   State     `json:"state_before"`
	After    State     `json:"state_after"`
	Received []Mail    `json:"received"`
	Reads    []Read    `json:"reads"`
	Changes  []*Change `json:"changes"`
	Sent     []Mail    `json:"sent"`
	Records  []Record  `json:"records"`
	Logged   []string  `json:"logged"`
	// Did has the rest in words: its timer, children, kills, tallies and death.
	Did     []string `json:"did"`
	Failure string   `json:"failure,omitempty"`
	// Unlisted counts what the lists had no room for.
	Unlisted int `json:"unlisted,omitempty"`

	// order is its place among all that the replay saw.
	order int
}

// State is the fields of a value, in their order. In JSON it is an object of texts.
type State []describe.Field

// MarshalJSON keeps the order.
func (s State) MarshalJSON() ([]byte, error) {
	object := []byte{'{'}
	for i, field := range s {
		if i > 0 {
			object = append(object, ',')
		}
		// A string never fails.
		name, _ := json.Marshal(field.Name)
		value, _ := json.Marshal(field.Value)
		object = append(append(append(object, name...), ':'), value...)
	}
	return append(object, '}'), nil
}

// Read is a value that an activation read.
type Read struct {
	Item  string `json:"item"`
	Value string `json:"value"`
	// Writer is nil if nobody has written the value since the replay began.
	Writer *Moment `json:"writer"`
	// Others counts the agents that added to it in the same instant.
	Others int `json:"others,omitempty"`

	isStatistic bool
}

// Mail is one that was sent or received.
type Mail struct {
	Port  string `json:"port"`
	Value string `json:"value"`
	From  Moment `json:"from"`
	To    string `json:"to"`
	ToID  uint64 `json:"to_id"`
	// Due is its stamp.
	Due float64 `json:"due"`
}

// Change is one agent's effect on an item. Before and After cover all changes of its instant, outside turns.
type Change struct {
	By   Moment `json:"by"`
	Item string `json:"item"`
	// Action is such as "wrote 3" or "added 1".
	Action string `json:"action"`
	Before string `json:"before"`
	After  string `json:"after"`
	// Lost says that another change prevailed, or that a claim failed.
	Lost bool `json:"lost"`

	order int
}

// Record is a row of one of the model's tables.
type Record struct {
	Table  string `json:"table"`
	Fields State  `json:"fields"`
}

// list appends an element to a list of an activation, or else counts it.
func list[T any](a *Activation, to *[]T, element func() T) {
	if len(*to) < MostListed {
		*to = append(*to, element())
	} else {
		a.Unlisted++
	}
}
