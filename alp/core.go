package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// core is what all parts of an ALP work on: who lives here, who is due when, and how far
// they may go.
type core struct {
	Setting
	reach vt.Time
	// mayMiss says that a read can find nothing at hand.
	mayMiss bool
	// whenDue says that some kinds take turns whenever they are due.
	whenDue bool

	agents   population
	agenda   agendas
	bounds   bounds
	history  history
	throttle throttle
	// optimistic lets a lone ALP speculate.
	optimistic bool
	// turning is the instant whose turns are being taken by rank.
	turning turning

	// boxOfPort is zero for waking mail and births.
	boxOfPort [256]uint8
	// alike and matching are for prefetching.
	alike, matching [][]int

	// lanes has one for each thread of the team. Whatever is not shared is done on own, the first.
	lanes []*lane
	own   *lane

	stats run.Stats
	// fault is the first that has been committed.
	fault *model.Fault
}

func newCore(s Setting) *core {
	c := &core{Setting: s, reach: s.Spec.Reach(), whenDue: s.Spec.WhenDue() != nil}
	c.mayMiss = !s.Layout.IsOneStore() && (s.Config.NoGhosts || len(s.Spec.Vars) > 0)
	// A speculative turn in real time bears and kills by mail.
	mailsFates := c.whenDue && s.Team.Lanes() > 1
	c.agents.init(s.Spec, s.Spec.HasMail() || s.Spec.Addressed() && !s.Lone || mailsFates)
	c.agenda.agents = &c.agents
	c.bounds.stopped = vt.Never
	c.throttle = newThrottle(s.Config, len(s.Layout.Leaves))
	if !s.Tuning.cautious {
		c.throttle.width = float64((3 * vt.Step).Start())
	}
	c.Tuning.mostPaused = max(s.Tuning.mostPaused, 4)
	c.history.init()
	boxes := uint8(0)
	for i, port := range s.Spec.Ports {
		if port.Polled {
			boxes++
			c.boxOfPort[i] = boxes
		}
	}
	c.alike, c.matching = alikeVariables(s.Spec), matchingVariables(s.Spec)
	return c
}

// partner is the CLP with which the ALP shares its store, or else the ALP itself.
func (c *core) partner() wire.LP { return c.Layout.Partner(c.Self) }

func (c *core) inRanks() bool { return c.turning.at != 0 }

// relaxed reports whether what would roll back is tolerated. Turns are exact in every mode.
func (c *core) relaxed() bool { return c.Config.Relaxed() && !c.inRanks() }

// outgrowsCache is soon true with several lanes, since much of what one needs then lies in another's.
func (c *core) outgrowsCache() bool {
	return c.agents.size > c.Tuning.cachedAgents || len(c.lanes) > 1 && 4*c.agents.size > c.Tuning.cachedAgents
}

// wakes is the instant of an agent's next activation.
func (c *core) wakes(s seat) vt.Instant {
	if c.inRanks() {
		return c.turning.wakes(s)
	}
	return s.wakes()
}

// nextDue is when an agent next needs attention: for an activation, or for a pending cancellation.
func (c *core) nextDue(s seat) vt.Instant {
	_, pending := c.history.firstUndone(s.agent())
	return min(c.wakes(s), pending)
}

// schedule makes an agent ready for then.
func (c *core) schedule(s slot) {
	ag, due := c.agents.agent(s), c.nextDue(c.agents.seat(s))
	if !c.own.pad.Accepts(due) {
		c.agenda.put(s, ready, due)
		return
	}
	ag.due, ag.waits = due, ready
	c.own.pad.Add(due, int32(s))
}

// unblock lets an agent go on, if it is waiting for answers.
func (c *core) unblock(s slot) {
	if c.agents.agent(s).waits == blocked {
		c.schedule(s)
	}
}

// rewriteAgenda makes the ready queue anew, from the agents themselves. A large population under
// lookahead goes into the calendar, since only one lane could take it out of the queue.
func (c *core) rewriteAgenda() {
	c.agenda.queues[ready].Clear()
	c.agenda.calendar.Clear()
	if c.reach > 0 && c.agents.size >= c.Tuning.sharedPass {
		c.agenda.calendar.Open(c.bounds.gvt, c.reach.Start())
		c.agenda.roughWillDo = true
	}
	c.sharePages(c.agents.pages, func(l *lane, pg *page) {
		for set := pg.used; set != 0; set &= set - 1 {
			index := firstOf(set)
			if ag := &pg.agents[index]; ag.waits == ready && ag.due != vt.Never {
				l.remind(seat{pg, index}, ag.due)
			}
		}
	})
	for _, l := range c.lanes {
		l.reminders.enter(&c.agenda)
	}
}

// A shared pass over pages is cut into tasks of at most so many.
const taskPages = 16

// sharePages does something for each of some pages, on all lanes if they are many.
func (c *core) sharePages(pages []*page, do func(l *lane, pg *page)) {
	c.share(len(pages)*pageSlots >= c.Tuning.sharedPass, (len(pages)+taskPages-1)/taskPages, func(lane, task int) {
		for _, pg := range pages[task*taskPages : min((task+1)*taskPages, len(pages))] {
			do(c.lanes[lane], pg)
		}
	})
}

// share does some tasks: on all lanes if that is worthwhile, and otherwise on the first.
func (c *core) share(worthwhile bool, tasks int, do func(lane, task int)) {
	if worthwhile && tasks > 1 && len(c.lanes) > 1 {
		c.Team.Share(tasks, do)
		return
	}
	for task := range tasks {
		do(0, task)
	}
}

// stopAfter is where an activation's request to stop would end the run.
func (c *core) stopAfter(at vt.Instant) vt.Instant {
	return run.StopTime(c.Spec, c.turning.real(at)).Start()
}

// requestStop takes a request that is final.
func (c *core) requestStop(at vt.Instant) {
	c.bounds.stopped = min(c.bounds.stopped, c.stopAfter(at))
	c.bounds.provoke(c.bounds.stopped)
}

// fail takes a fault that is final. Nothing after it is worth running.
func (c *core) fail(fault *model.Fault) {
	c.fault = model.First(c.fault, fault)
	c.bounds.limit = min(c.bounds.limit, c.faultStamp()+1)
}

func (c *core) faultStamp() vt.Instant {
	if c.inRanks() {
		return max(c.fault.At, c.fault.Turn)
	}
	return c.fault.At
}
