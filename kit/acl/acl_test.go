package acl

import (
	"fmt"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

const step = warptree.Step

// haggle is a model's own protocol, in which either side may end it at one stage.
var haggle = &Protocol{"haggle", []Move{
	{By: Initiator, Say: Propose, To: "offered"},
	{From: "offered", By: Participant, Say: Propose, To: "countered"},
	{From: "offered", By: Initiator, Say: Cancel, Optional: true},
	{From: "countered", By: Initiator, Say: Propose, To: "offered"},
	{From: "countered", By: Initiator, Say: AcceptProposal},
}}

// speaker is an agent in a script.
type speaker struct {
	*warptree.Agent
	*State
	talk *Channel[int]
}

func (s speaker) open(p *Protocol, say Say[int], to warptree.ID) Dialogue {
	return Dialogue{s.talk.Open(s.Agent, s.State, p, say, to), to, Initiator}
}

func (s speaker) reply(d Dialogue, say Say[int]) { s.talk.Reply(s.Agent, s.State, d, say) }

func just(p Performative) Say[int] { return Say[int]{Performative: p} }

// script has agents with ids 1 to n, who start at time 0 and then tick until time 5.
type script struct {
	n     int
	start func(s speaker)
	hear  func(s speaker, m Message[int])
}

func (sc script) model(heard func(line string)) *warptree.Model {
	type row struct{ Act string }
	return warptree.Define("script", "", func(b *warptree.Builder) {
		talk := NewChannel[int](b, "talk", RequestProtocol, QueryProtocol, RequestWhenProtocol, ContractNetProtocol, ProposeProtocol, haggle)
		rows, kind := warptree.NewRecords[row](b, "heard"), warptree.NewKind[State](b, "speaker")
		rows.OnCommit(func(at warptree.Time, id warptree.ID, r row) { heard(fmt.Sprintf("%d:%s@%s", id, r.Act, at)) })
		kind.Create(sc.n, func(a *warptree.Agent, _ *State) { a.At(0) })
		kind.Step(func(a *warptree.Agent, s *State) {
			talk.Receive(a, s, func(m Message[int]) {
				rows.Add(a, row{m.Performative.String()})
				sc.hear(speaker{a, s, talk}, m)
			})
			if a.Fired() && a.Now() == 0 {
				sc.start(speaker{a, s, talk})
			}
			if a.Fired() && a.Now() < 5*step {
				a.After(step / 2)
			}
		})
		b.Metric("open", "", kind.Sum(func(s *State) float64 { return float64(s.Len()) }))
	})
}

func (sc script) run(t *testing.T) (heard string, open float64, err error) {
	var lines []string
	r, err := warptree.Run(t.Context(), sc.model(func(line string) { lines = append(lines, line) }), warptree.Options{Sync: run.Sequential})
	if err != nil {
		return "", 0, err
	}
	return strings.Join(lines, " "), r.Metrics["open"], nil
}

func (sc script) expect(t *testing.T, want string, wantOpen float64) {
	t.Helper()
	if heard, open, err := sc.run(t); err != nil || heard != want || open != wantOpen {
		t.Errorf("heard %q, with %g dialogues open and error %v\n want %q, with %g", heard, open, err, want, wantOpen)
	}
}

// first has agent 1 open a dialogue with agent 2.
func first(p *Protocol, say Say[int]) func(s speaker) {
	return func(s speaker) {
		if s.ID() == 1 {
			s.open(p, say, 2)
		}
	}
}

// answering replies to each performative with those that follow it.
func answering(answers map[Performative][]Performative) func(s speaker, m Message[int]) {
	return func(s speaker, m Message[int]) {
		for _, p := range answers[m.Performative] {
			s.reply(m.Dialogue, just(p))
		}
	}
}

func TestStandardProtocols(t *testing.T) {
	type answers = map[Performative][]Performative
	for _, c := range []struct {
		protocol *Protocol
		opening  Performative
		answers  answers
		want     string
	}{
		{RequestProtocol, Request, answers{Request: {Agree, Inform}}, "2:request@0 1:agree@0 1:inform@0"},
		{RequestProtocol, Request, answers{Request: {NotUnderstood}}, "2:request@0 1:not-understood@0"},
		{QueryProtocol, QueryIf, answers{QueryIf: {Inform}}, "2:query-if@0 1:inform@0"},
		{QueryProtocol, QueryRef, answers{QueryRef: {Refuse}}, "2:query-ref@0 1:refuse@0"},
		{RequestWhenProtocol, RequestWhen, answers{RequestWhen: {Agree, Failure}}, "2:request-when@0 1:agree@0 1:failure@0"},
		{ProposeProtocol, Propose, answers{Propose: {RejectProposal}}, "2:propose@0 1:reject-proposal@0"},
		{ContractNetProtocol, CFP, answers{CFP: {Propose}, Propose: {AcceptProposal}, AcceptProposal: {Inform}},
			"2:cfp@0 1:propose@0 2:accept-proposal@0 1:inform@0"},
	} {
		script{2, first(c.protocol, just(c.opening)), answering(c.answers)}.expect(t, c.want, 0)
	}
}

func TestOwnProtocol(t *testing.T) {
	script{2, first(haggle, Say[int]{Performative: Propose, Content: 3}), func(s speaker, m Message[int]) {
		if m.Content > 0 {
			s.reply(m.Dialogue, Say[int]{Performative: Propose, Content: m.Content - 1, Delay: step})
		} else if m.Performative == Propose {
			s.reply(m.Dialogue, just(AcceptProposal))
		}
	}}.expect(t, "2:propose@0 1:propose@1 2:propose@2 1:propose@3 2:accept-proposal@3", 0)
}

func TestReplyBy(t *testing.T) {
	after := func(delay warptree.Time) script {
		return script{2, first(ContractNetProtocol, Say[int]{Performative: CFP, ReplyBy: step}), func(s speaker, m Message[int]) {
			switch m.Performative {
			case CFP:
				s.reply(m.Dialogue, Say[int]{Performative: Propose, Delay: delay})
			case Propose:
				s.reply(m.Dialogue, just(RejectProposal))
			}
		}}
	}
	after(step).expect(t, "2:cfp@0 1:propose@1 2:reject-proposal@1", 0)
	after(step+1).expect(t, "2:cfp@0 1:timeout@1.000001 2:not-understood@2.000002", 0)
}

func TestCrossedMessagesAreNotUnderstood(t *testing.T) {
	script{2, func(s speaker) {
		if s.ID() == 1 {
			s.reply(s.open(haggle, just(Propose), 2), Say[int]{Performative: Cancel, Delay: step})
		}
	}, func(s speaker, m Message[int]) {
		if m.Performative == Propose {
			s.reply(m.Dialogue, Say[int]{Performative: Propose, Delay: step})
		}
	}}.expect(t, "2:propose@0 2:not-understood@1", 0)
}

func TestForbiddenMoves(t *testing.T) {
	type answers = map[Performative][]Performative
	ask := first(RequestProtocol, just(Request))
	for want, sc := range map[string]script{
		"said inform to agent 2, which fipa-request forbids here: the initiator may say request": {2, first(RequestProtocol, just(Inform)), nil},
		"the participant may say agree or failure or inform or refuse":                           {2, ask, answering(answers{Request: {Propose}})},
		"may say nothing until its partner has spoken":                                           {2, ask, answering(answers{Request: {Agree}, Agree: {Inform}})},
		"in a dialogue that is over":                                                             {2, ask, answering(answers{Request: {Refuse, Inform}})},
		"a protocol that channel talk does not have":                                             {2, first(&Protocol{}, just(Request)), nil},
		"which is past": {2, first(RequestProtocol, Say[int]{Performative: Request, ReplyBy: -1}), nil},
		"a second dialogue with agent 2": {2, func(s speaker) {
			s.talk.Open(s.Agent, s.State, RequestProtocol, just(Request), 2, 2)
		}, nil},
	} {
		if _, _, err := sc.run(t); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "speaker") {
			t.Errorf("got %v, want the agent and %q", err, want)
		}
	}
}

func TestBadProtocols(t *testing.T) {
	opening := Move{Say: Request}
	for want, moves := range map[string][]Move{
		"no opening move":         nil,
		"move 1 has the wrong":    {{By: Participant, Say: Request}},
		"move 1 says timeout":     {{Say: Timeout}},
		"from which there is no":  {{Say: Request, To: "typo"}},
		"move 2 repeats":          {opening, opening},
		"to which no move leads":  {opening, {From: "typo", Say: Inform}},
		"says performative 0; us": {{}},
	} {
		if _, err := compile(&Protocol{"bad", moves}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Each script leaves agents waiting while their timers go on.
func TestWaitsNeverDeadlock(t *testing.T) {
	setups := simtest.Layouts()
	for schedule := range uint64(6) {
		setups = append(setups, func(job *engine.Job) {
			job.Config.Sync, job.Config.Workers, job.Schedule = run.Constrained, 3, schedule
		})
	}
	around := func(n warptree.ID) func(s speaker) {
		return func(s speaker) {
			s.open(RequestProtocol, Say[int]{Performative: Request, Delay: step}, s.ID()%n+1)
		}
	}
	slowly := func(s speaker, m Message[int]) {
		if m.Performative == Request {
			s.reply(m.Dialogue, Say[int]{Performative: Inform, Delay: step})
		}
	}
	for name, c := range map[string]struct {
		script
		want string
		open float64
	}{
		"mutual": {script{2, around(2), slowly}, "1:request@1 2:request@1 1:inform@2 2:inform@2", 0},
		"cycle":  {script{3, around(3), slowly}, "1:request@1 2:request@1 3:request@1 1:inform@2 2:inform@2 3:inform@2", 0},
		"silent": {script{2, first(RequestProtocol, just(Request)), func(s speaker, m Message[int]) { s.Drop(m.Dialogue) }}, "2:request@0", 1},
		"dead":   {script{2, first(RequestProtocol, just(Request)), func(s speaker, _ Message[int]) { s.Die() }}, "2:request@0", 1},
		"one conversation round a cycle": {script{3, first(RequestProtocol, just(Request)), func(s speaker, m Message[int]) {
			switch back := (Dialogue{m.Conversation, s.ID() - 1, Participant}); {
			case m.Performative == Request && s.ID() == 1:
				s.reply(m.Dialogue, just(Inform))
			case m.Performative == Request:
				s.talk.Involve(s.Agent, s.State, m.Conversation, RequestProtocol, Say[int]{Performative: Request, Delay: step}, s.ID()%3+1)
			case s.ID() != 1:
				s.reply(back, just(Inform))
			}
		}}, "2:request@0 3:request@1 1:request@2 3:inform@2 2:inform@2 1:inform@2", 0},
	} {
		t.Run(name, func(t *testing.T) {
			c.expect(t, c.want, c.open)
			if stats := (simtest.Experiment{Model: c.model(func(string) {})}).Same(t, setups...); stats.Count[run.Held] == 0 {
				t.Error("no activation was held")
			}
		})
	}
}

func TestWaitForRule(t *testing.T) {
	mine, other := Conversation{1, 1}, Conversation{9, 1}
	asked := &State{open: []entry{
		{Dialogue: Dialogue{mine, 2, Initiator}, spoke: 5, stage: 1, owed: true},
		{Dialogue: Dialogue{mine, 3, Initiator}, spoke: 5, stage: 1, owed: true},
	}}
	type letters = []warptree.Letter[envelope[int]]
	from := func(id warptree.ID, c Conversation, by Role) warptree.Letter[envelope[int]] {
		return warptree.Letter[envelope[int]]{From: id, Value: envelope[int]{header: header{conversation: c, by: by}}}
	}
	for name, c := range map[string]struct {
		state   *State
		now     warptree.Time
		letters letters
		want    bool
	}{
		"owed nothing":                {&State{}, 6, nil, false},
		"a timer":                     {asked, 6, nil, true},
		"a stranger":                  {asked, 6, letters{from(9, other, Initiator)}, true},
		"one of two later replies":    {asked, 6, letters{from(2, mine, Participant)}, false},
		"one of two immediate ones":   {asked, 5, letters{from(2, mine, Participant)}, true},
		"both immediate ones":         {asked, 5, letters{from(2, mine, Participant), from(3, mine, Participant)}, false},
		"a mutual wait":               {asked, 6, letters{from(2, other, Initiator)}, false},
		"a new partner in my subject": {asked, 6, letters{from(9, mine, Initiator)}, false},
	} {
		if got := waits(c.state, c.now, c.letters); got != c.want {
			t.Errorf("%s: waits is %t", name, got)
		}
	}
	if m, _ := compile(RequestWhenProtocol); !m.stages[1][Participant].bound || m.stages[2][Participant].bound {
		t.Error("request-when must wait for the agreement, and not for the condition")
	}
}
