// Package wire is what LPs and workers send each other. Every link is reliable
// and keeps its order; nothing here says how bytes travel.
package wire

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// LP names a logical process: the CLPs count from 0, and the ALPs follow.
type LP uint16

// Verb says what a message is for.
type Verb uint8

// The verbs that can change what an activation perceives.
const (
	Apply    Verb = iota // carry out the effect
	Cancel               // the anti-message of an Apply
	Bundle               // carry out Seq safe effects on the target's tile, whose records are the data
	Sack                 // deliver Seq safe mails, which are the data; At is the first stamp, and Sent the first that wakes
	RollBack             // undo the activation that has the ticket, which is at At
	Promise              // from At on, the keys of the target index on the sender's side of the tree are within the data
	Announce             // the agent From has speculated a turn at At
)

// The verbs for ghosts, whose target is an item, and with OpMail for mailboxes.
const (
	Open  Verb = Announce + 1 + iota // send the item's tile and its changes; or the mail up to At
	Close                            // send no changes from At on
	Reply                            // the answer to Open
	Offer                            // the tile would now be cheaper pushed than pulled
)

// The verbs for queries.
const (
	Read     Verb = Offer + 1 + iota // send the values of the parts that are the data
	Values                           // an answer to Read
	Search                           // send what the search that is the data finds
	Entries                          // an answer to Search
	Withdraw                         // the anti-message of all queries that have the ticket
)

// Kept is the port of a Bundle whose data nobody else will use, so that its receiver can keep it.
const Kept = 1

// Message is one query, reply or ghost update. It holds no pointer.
type Message struct {
	model.Effect
	// From, Sent and Seq identify the effect.
	From vt.ID
	Sent vt.Instant
	Seq  uint32
	// Via is the LP, on the way from Source to Dest, that sees the message next.
	Source, Dest, Via LP
	Verb              Verb
}

// Visible is the first instant whose activations the message can change.
func (m *Message) Visible() vt.Instant {
	switch {
	case m.Verb >= Open:
		return vt.Never
	case m.Verb >= RollBack:
		return m.At
	}
	return m.Effect.Visible()
}

// Effects is how many the message stands for.
func (m *Message) Effects() int {
	if m.Verb == Bundle || m.Verb == Sack {
		return int(m.Seq)
	}
	return 1
}

// Mail is the mail that the message carries.
func (m *Message) Mail(body []byte) model.Mail {
	mail := model.Mail{At: m.At, From: m.From, Sent: m.Sent, Seq: m.Seq, Port: m.Port}
	mail.SetBody(body)
	return mail
}

// Carry is the message that delivers a mail, less its body and its route.
func Carry(to vt.ID, m *model.Mail) Message {
	return Message{Effect: model.Effect{Target: uint64(to), At: m.At, Op: model.OpMail, Port: m.Port}, From: m.From, Sent: m.Sent, Seq: m.Seq}
}

// Outbox takes an LP's messages. It copies them, and never calls back.
type Outbox interface {
	Post(m *Message, data []byte)
}

// Lender is an Outbox that can put off the copying of large messages, so that a team can share it.
type Lender interface {
	Outbox
	// Lend is Post for data that comes in pieces, which must stay as they are until Collect.
	Lend(m *Message, pieces [][]byte)
	// Collect copies all that has been lent.
	Collect()
}

// Batch is what one worker sends another. Its messages are handled before its marker.
type Batch struct {
	// From is the sending worker.
	From     int
	Messages []Message
	// Data holds the messages' data.
	Data []byte
	// A batch that has a marker is the last of its round on its link, and has a report.
	Marker Marker
	Report Report
	// Rows are committed records, on their way to worker 0 with a report.
	Rows []model.Row

	// The rest does not travel. Frame is the memory in which a network has received the batch, which Reset
	// gives back. KeptUntil is the floor from which the receiver's stores no longer read its data.
	Frame     interface{ Free() }
	KeptUntil vt.Instant
}

// Marker names a stage of a round of GVT. No worker is more than one round ahead of another,
// so it need only say whether the round is odd.
type Marker uint8

// Stages is how many a round has.
const Stages = 2

// NoMarker is that of a batch which ends nothing. All are below EndOfMarkers.
const (
	NoMarker     Marker = 0
	EndOfMarkers Marker = 1 + 2*Stages
)

// NewMarker names a stage of a round.
func NewMarker(round uint64, stage int) Marker { return Marker(1 + int(round%2)*Stages + stage) }

// Stage is the one that the marker ends.
func (m Marker) Stage() int { return int(m-1) % Stages }

// Reset empties the batch, keeping its memory.
func (b *Batch) Reset() {
	if b.Frame != nil {
		b.Frame.Free()
		b.Frame, b.Data = nil, nil
	}
	b.Messages = b.Messages[:0]
	b.Data = b.Data[:0]
	b.Rows = nil
	b.Marker, b.KeptUntil = NoMarker, 0
}

// MessageBytes is the memory that a Message takes.
var MessageBytes = raw.SizeOf[Message]()

// Room is the memory that the batch keeps for messages and their data.
func (b *Batch) Room() int { return cap(b.Messages)*MessageBytes + cap(b.Data) }

// Add appends a message.
func (b *Batch) Add(m *Message, data []byte) {
	n := len(b.Messages)
	if n == cap(b.Messages) {
		b.Messages = slices.Grow(b.Messages, 1)
	}
	b.Messages = b.Messages[:n+1]
	// Field by field, since a wide copy of what has just been written stalls.
	to := &b.Messages[n]
	to.Target = m.Target
	to.At = m.At
	to.Offset = uint32(len(b.Data))
	to.Len = uint32(len(data))
	to.Op = m.Op
	to.Port = m.Port
	to.From = m.From
	to.Sent = m.Sent
	to.Seq = m.Seq
	to.Source = m.Source
	to.Dest = m.Dest
	to.Via = m.Via
	to.Verb = m.Verb
	if len(data) > 0 {
		b.Data = append(b.Data, data...)
	}
}
