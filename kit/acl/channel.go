package acl

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree"
)

// Say is a message as its sender gives it.
type Say[T any] struct {
	Performative Performative
	Content      T
	// Delay is the time that the message takes. Zero means the next round.
	Delay warptree.Time
	// ReplyBy is the last time at which the partner's next message may arrive.
	// After it the sender receives a [Timeout]. Zero means no deadline.
	ReplyBy warptree.Time
}

// Message is a message as its receiver gets it. The sender is the dialogue's Partner.
type Message[T any] struct {
	Dialogue
	Performative Performative
	// Protocol is the protocol's name.
	Protocol string
	ReplyBy  warptree.Time
	Content  T
}

type header struct {
	conversation Conversation
	protocol     uint8
	by           Role
	opens        bool
}

type envelope[T any] struct {
	header
	Say[T]
}

// dialogue is the receiver's side of the one that a letter belongs to.
func dialogue[T any](l *warptree.Letter[envelope[T]]) Dialogue {
	return Dialogue{l.Value.conversation, l.From, l.Value.by.other()}
}

// Channel carries messages whose content is a T. It leaves agents' timers alone.
type Channel[T any] struct {
	name     string
	port     *warptree.Port[envelope[T]]
	alarms   *warptree.Port[struct{}]
	machines []*machine
}

// NewChannel declares a channel, and the protocols that may be used on it.
func NewChannel[T any](b *warptree.Builder, name string, protocols ...*Protocol) *Channel[T] {
	b.Require(len(protocols) > 0 && len(protocols) <= maxProtocols && !slices.Contains(protocols, nil),
		fmt.Sprintf("channel %s needs from 1 to %d protocols, none of them nil", name, maxProtocols))
	c := &Channel[T]{name: name, port: warptree.NewPort[envelope[T]](b, name), alarms: warptree.NewPort[struct{}](b, name+"-timeout")}
	for _, p := range protocols {
		m, err := compile(p)
		b.Check(err)
		c.machines = append(c.machines, m)
	}
	return c
}

// Open starts a conversation, with a dialogue for each partner.
func (c *Channel[T]) Open(a *warptree.Agent, s *State, p *Protocol, say Say[T], partners ...warptree.ID) Conversation {
	s.serial++
	conversation := Conversation{a.ID(), s.serial}
	c.Involve(a, s, conversation, p, say, partners...)
	return conversation
}

// Involve opens further dialogues within a conversation, as when a contractor
// passes part of its task on.
func (c *Channel[T]) Involve(a *warptree.Agent, s *State, in Conversation, p *Protocol, say Say[T], partners ...warptree.ID) {
	protocol := slices.IndexFunc(c.machines, func(m *machine) bool { return m.protocol == p })
	if protocol < 0 {
		fail(a, "used a protocol that channel %s does not have: give it to NewChannel", c.name)
	}
	for _, partner := range partners {
		e := s.get(Dialogue{in, partner, Initiator})
		if e.stage != 0 {
			fail(a, "opened a second dialogue with agent %d in one conversation: finish the first, or open a new conversation", partner)
		}
		e.protocol = uint8(protocol)
		c.send(a, s, e, say)
	}
}

// Reply makes the agent's next move in a dialogue.
func (c *Channel[T]) Reply(a *warptree.Agent, s *State, in Dialogue, say Say[T]) {
	e := s.get(in)
	if e.stage == 0 {
		fail(a, "said %s to agent %d in a dialogue that is over: open a new one", say.Performative, in.Partner)
	}
	c.send(a, s, e, say)
}

func (c *Channel[T]) send(a *warptree.Agent, s *State, e entry, say Say[T]) {
	m := c.machines[e.protocol]
	next, ok := m.after(e.stage, e.Role, say.Performative)
	if !ok {
		fail(a, "said %s to agent %d, which %s forbids here: the %s may say %s", say.Performative, e.Partner, m.protocol.Name, e.Role, m.choices(e.stage, e.Role))
	}
	if say.ReplyBy != 0 && say.ReplyBy < a.Now() {
		fail(a, "asked for a reply by %s, which is past: ReplyBy is a time, not a delay", say.ReplyBy)
	}
	c.port.Send(a, e.Partner, say.Delay, envelope[T]{header{e.Conversation, e.protocol, e.Role, e.stage == 0}, say})
	e.spoke = a.Now()
	e.replyBy = min(say.ReplyBy, warptree.MaxTime)
	c.advance(s, e, next)
	// A tick later, so that a reply in any round of the last tick is in time.
	if alarm := e.replyBy + 1; next != 0 && e.replyBy != 0 && alarm != s.alarm {
		s.alarm = alarm
		c.alarms.Send(a, a.ID(), alarm-a.Now(), struct{}{})
	}
}

func (c *Channel[T]) advance(s *State, e entry, to stage) {
	e.stage = to
	e.owed = c.machines[e.protocol].stages[to][e.Role.other()].bound
	s.put(e)
}

// Receive gives handle the timeouts and then the messages of this instant, one
// at a time, each having moved its dialogue on. An agent that uses the channel
// calls it once at the start of every step, whatever woke it. A deadline wakes
// the agent even if the reply has come; handle is then not called.
func (c *Channel[T]) Receive(a *warptree.Agent, s *State, handle func(m Message[T])) {
	letters := c.port.Received(a)
	if waits(s, a.Now(), letters) {
		a.Hold()
	}
	if len(c.alarms.Received(a)) > 0 {
		c.expire(a, s, handle)
	}
	for i := range letters {
		c.take(a, s, &letters[i], handle)
	}
}

// take moves a letter's dialogue on, or answers that the letter is not understood.
func (c *Channel[T]) take(a *warptree.Agent, s *State, letter *warptree.Letter[envelope[T]], handle func(m Message[T])) {
	l := &letter.Value
	e, m := s.get(dialogue(letter)), c.machines[l.protocol]
	if l.opens {
		e = entry{Dialogue: e.Dialogue, protocol: l.protocol}
	}
	if e.protocol == l.protocol && (e.stage != 0 || l.opens) {
		if next, allowed := m.after(e.stage, l.by, l.Performative); allowed {
			e.replyBy = 0
			c.advance(s, e, next)
			handle(Message[T]{e.Dialogue, l.Performative, m.protocol.Name, l.ReplyBy, l.Content})
			return
		}
	}
	if l.Performative == NotUnderstood {
		return
	}
	// It goes back as slowly as it came, which keeps to any lookahead.
	answer := Say[T]{Performative: NotUnderstood, Content: l.Content, Delay: l.Delay}
	c.port.Send(a, e.Partner, l.Delay, envelope[T]{header{conversation: e.Conversation, protocol: l.protocol, by: e.Role}, answer})
	if e.stage != 0 { // two messages have crossed, and both sides must learn that it is over
		s.Drop(e.Dialogue)
		handle(Message[T]{Dialogue: e.Dialogue, Performative: NotUnderstood, Protocol: m.protocol.Name, Content: l.Content})
	}
}

func (c *Channel[T]) expire(a *warptree.Agent, s *State, handle func(m Message[T])) {
	for _, before := range slices.Clone(s.open) { // handle may open and end dialogues
		if e := s.get(before.Dialogue); e.replyBy != 0 && e.replyBy < a.Now() {
			s.Drop(e.Dialogue)
			handle(Message[T]{Dialogue: e.Dialogue, Performative: Timeout, Protocol: c.machines[e.protocol].protocol.Name, ReplyBy: e.replyBy})
		}
	}
}

func fail(a *warptree.Agent, format string, args ...any) { a.Fail(fmt.Sprintf(format, args...)) }
