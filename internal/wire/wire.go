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

// The verbs. From Open on, the target is an item, or with OpMail a mailbox.
const (
	Apply  Verb = iota // carry out the effect
	Cancel             // the anti-message of an Apply
	Bundle             // carry out Seq safe effects on the target's tile, whose records are the data
	Open               // send the item and its changes before At; or the mail up to At
	Close              // send no changes from At on
	Reply              // the answer to Open: the item's history before At
)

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
	if m.Verb >= Open {
		return vt.Never
	}
	return m.Effect.Visible()
}

// Effects is how many the message stands for.
func (m *Message) Effects() int {
	if m.Verb == Bundle {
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

// Colours is how many generations of messages GVT tells apart.
const Colours = 3

// Batch is what one worker sends another. Its messages are handled before its
// report or verdict.
type Batch struct {
	// From is the sending worker.
	From     int
	Colour   uint8
	Messages []Message
	// Data holds the messages' data.
	Data []byte
	// At most one of HasReport and HasVerdict is set. A verdict is the report of
	// the whole run, on its way back down.
	HasReport, HasVerdict bool
	Report                Report
	// Rows are committed records, on their way to worker 0 with a report.
	Rows []model.Row
}

// Reset empties the batch, keeping its memory.
func (b *Batch) Reset() {
	b.Messages = b.Messages[:0]
	b.Data = b.Data[:0]
	b.Rows = nil
	b.HasReport = false
	b.HasVerdict = false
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

// Report is the part of some workers in a round of GVT. It holds no pointer,
// and its size does not depend on the number of workers.
type Report struct {
	// Next is the earliest activation that is due.
	Next vt.Instant
	// First and Second are the two lowest bounds on what single ALPs may yet run
	// or run again; Leader has the first.
	First, Second vt.Instant
	Leader        uint64
	// By colour: messages sent less those received, and the earliest instant
	// that those sent can change.
	Balance [Colours]int64
	Flight  [Colours]vt.Instant
	// Fresh counts the messages sent since the last report, and the workers that
	// have yet to learn that the fence is reached.
	Fresh uint64
	// Stop is where the earliest request to stop would end the run, unless it is
	// rolled back. Fault is the earliest fault that is committed.
	Stop, Fault vt.Instant
	// Latest is the latest activation that can no longer be undone.
	Latest vt.Instant
	// Fence is nonzero if somebody wants a fence soon.
	Fence uint64
	// Totals.
	Executed, Undone, Rollbacks          uint64
	HistoryBytes, MailBytes, SharedBytes int64
}

// NoReport is the report of nobody.
var NoReport = Report{
	Next: vt.Never, First: vt.Never, Second: vt.Never, Stop: vt.Never, Fault: vt.Never,
	Flight: [Colours]vt.Instant{vt.Never, vt.Never, vt.Never},
}

// Rank enters an ALP with the lowest instant that it may yet run or run again.
// Which of two equals leads does not matter, since leading then gains nothing.
func (r *Report) Rank(alp uint64, first vt.Instant) {
	if first < r.First {
		r.First, r.Leader, first = first, alp, r.First
	}
	r.Second = min(r.Second, first)
}

// Merge adds the report of other workers.
func (r *Report) Merge(o *Report) {
	r.Rank(o.Leader, o.First)
	r.Next = min(r.Next, o.Next)
	r.Second = min(r.Second, o.Second)
	r.Stop = min(r.Stop, o.Stop)
	r.Fault = min(r.Fault, o.Fault)
	r.Latest = max(r.Latest, o.Latest)
	for c := range Colours {
		r.Balance[c] += o.Balance[c]
		r.Flight[c] = min(r.Flight[c], o.Flight[c])
	}
	r.Fresh += o.Fresh
	r.Fence += o.Fence
	r.Executed += o.Executed
	r.Undone += o.Undone
	r.Rollbacks += o.Rollbacks
	r.HistoryBytes += o.HistoryBytes
	r.MailBytes += o.MailBytes
	r.SharedBytes += o.SharedBytes
}
