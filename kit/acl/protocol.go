package acl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Role is one of the two sides of a dialogue.
type Role uint8

// The initiator is the one who opens the dialogue.
const (
	Initiator Role = iota
	Participant
)

func (r Role) other() Role { return r ^ 1 }

// String is "initiator" or "participant".
func (r Role) String() string { return [...]string{"initiator", "participant"}[r&1] }

// Move is a message that a protocol allows at one stage of a dialogue.
type Move struct {
	// From and To name stages. From is empty for a move that opens the dialogue,
	// and To for one that ends it.
	From string
	By   Role
	Say  Performative
	To   string
	// Optional marks a move that may come much later or never. The other side is
	// not held back waiting for it.
	Optional bool
}

// Protocol is the moves that a dialogue may make.
type Protocol struct {
	Name  string
	Moves []Move
}

// FIPA's protocols, without the meta-protocol for cancelling.
var (
	// RequestProtocol asks for an action. Agreeing to it first is optional.
	RequestProtocol = &Protocol{"fipa-request", slices.Concat(
		[]Move{{By: Initiator, Say: Request, To: "asked"}}, answers)}

	// QueryProtocol asks whether something is true, or for a value.
	QueryProtocol = &Protocol{"fipa-query", slices.Concat(
		[]Move{{By: Initiator, Say: QueryIf, To: "asked"}, {By: Initiator, Say: QueryRef, To: "asked"}}, answers)}

	// RequestWhenProtocol asks for an action once a condition holds.
	RequestWhenProtocol = &Protocol{"fipa-request-when", []Move{
		{By: Initiator, Say: RequestWhen, To: "asked"},
		{From: "asked", By: Participant, Say: Refuse},
		{From: "asked", By: Participant, Say: Agree, To: "agreed"},
		{From: "agreed", By: Participant, Say: Inform, Optional: true},
		{From: "agreed", By: Participant, Say: Failure, Optional: true},
	}}

	// ContractNetProtocol calls for proposals, and has the accepted ones carried
	// out. The work takes time, so its report is not waited for: an initiator held
	// that long would fall behind its partners, and roll them back.
	ContractNetProtocol = &Protocol{"fipa-contract-net", []Move{
		{By: Initiator, Say: CFP, To: "called"},
		{From: "called", By: Participant, Say: Refuse},
		{From: "called", By: Participant, Say: Propose, To: "proposed"},
		{From: "proposed", By: Initiator, Say: RejectProposal},
		{From: "proposed", By: Initiator, Say: AcceptProposal, To: "accepted"},
		{From: "accepted", By: Participant, Say: Inform, Optional: true},
		{From: "accepted", By: Participant, Say: Failure, Optional: true},
	}}

	// ProposeProtocol offers to do something.
	ProposeProtocol = &Protocol{"fipa-propose", []Move{
		{By: Initiator, Say: Propose, To: "proposed"},
		{From: "proposed", By: Participant, Say: AcceptProposal},
		{From: "proposed", By: Participant, Say: RejectProposal},
	}}
)

var answers = []Move{
	{From: "asked", By: Participant, Say: Refuse},
	{From: "asked", By: Participant, Say: Inform},
	{From: "asked", By: Participant, Say: Failure},
	{From: "asked", By: Participant, Say: Agree, To: "agreed"},
	{From: "agreed", By: Participant, Say: Inform},
	{From: "agreed", By: Participant, Say: Failure},
}

// stage numbers a stage of a protocol. Zero is both before and after a dialogue.
type stage uint8

const maxStages, maxProtocols = 255, 256

// machine is a checked protocol, as a table by stage and role.
type machine struct {
	protocol *Protocol
	stages   [][2]turn
}

// turn is what one side may do at one stage.
type turn struct {
	next map[Performative]stage
	// bound says that the side owes the other a message.
	bound bool
}

func compile(p *Protocol) (*machine, error) {
	names := []string{""}
	for _, move := range p.Moves {
		if !slices.Contains(names, move.From) {
			names = append(names, move.From)
		}
	}
	if len(names) > maxStages+1 {
		return nil, fmt.Errorf("protocol %s has %d stages; the limit is %d", p.Name, len(names)-1, maxStages)
	}
	m := &machine{p, make([][2]turn, len(names))}
	for i, move := range p.Moves {
		t, to := &m.stages[slices.Index(names, move.From)][move.By&1], slices.Index(names, move.To)
		_, repeated := t.next[move.Say]
		fault := ""
		switch {
		case move.Say == 0 || move.Say >= Timeout || move.Say == NotUnderstood:
			fault = fmt.Sprintf("says %s; use one of FIPA's acts other than not-understood, which is always allowed", move.Say)
		case move.By > Participant || move.From == "" && move.By != Initiator:
			fault = "has the wrong role; the initiator opens a dialogue, and later moves are its or the participant's"
		case to < 0:
			fault = fmt.Sprintf("leads to stage %q, from which there is no move; leave To empty to end the dialogue", move.To)
		case repeated:
			fault = "repeats the stage, role and performative of an earlier one"
		case move.From != "" && !slices.ContainsFunc(p.Moves, func(earlier Move) bool { return earlier.To == move.From }):
			fault = fmt.Sprintf("starts from stage %q, to which no move leads", move.From)
		}
		if fault != "" {
			return nil, fmt.Errorf("protocol %s: move %d %s", p.Name, i+1, fault)
		}
		if t.next == nil {
			t.next = map[Performative]stage{}
		}
		t.next[move.Say] = stage(to)
		t.bound = t.bound || !move.Optional
	}
	if m.stages[0][Initiator].next == nil {
		return nil, fmt.Errorf("protocol %s has no opening move: give it one whose From is empty", p.Name)
	}
	return m, nil
}

// after is where a move leads, if it is allowed.
func (m *machine) after(from stage, by Role, say Performative) (stage, bool) {
	to, ok := m.stages[from][by].next[say]
	return to, ok || say == NotUnderstood && from != 0
}

// choices lists what a side may say, for an error.
func (m *machine) choices(from stage, by Role) string {
	var names []string
	for say := range Timeout {
		if _, ok := m.stages[from][by].next[say]; ok {
			names = append(names, say.String())
		}
	}
	return cmp.Or(strings.Join(names, " or "), "nothing until its partner has spoken")
}
