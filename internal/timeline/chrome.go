package timeline

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// format is the version of what otherData and the events' arguments hold.
const format = 1

// A track is a row of a viewer. A process has one for fences and one for the disk, and two for each worker.
type track int

const (
	fenceTrack track = iota
	diskTrack
	workTrack
	roundTrack
)

// styles says how the events of each sort are shown.
var styles = [Sorts]struct {
	// counted is the argument that has the event's count, if any.
	name, counted string
	track         track
	instant       bool
}{
	Work:            {"work", "executed", workTrack, false},
	Wave:            {"wave", "agents", workTrack, false},
	SpeculativeWave: {"speculative wave", "agents", workTrack, false},
	Wait:            {"wait", "", workTrack, false},
	Batch:           {"batch", "messages", workTrack, true},
	Round:           {"round of GVT", "", roundTrack, false},
	Rollback:        {"rollback", "undone", workTrack, true},
	Fence:           {"fence", "", fenceTrack, false},
	Migration:       {"migration", "moved", fenceTrack, false},
	Checkpoint:      {"checkpoint", "", fenceTrack, false},
	CheckpointWrite: {"checkpoint write", "", diskTrack, false},
}

func (t track) id(worker int) int {
	if t < workTrack {
		return 1 + int(t)
	}
	return 1 + int(t) + 2*worker
}

func (t track) name(worker int) string {
	switch t {
	case fenceTrack:
		return "fences"
	case diskTrack:
		return "disk"
	case workTrack:
		return fmt.Sprintf("worker %d", worker)
	}
	return fmt.Sprintf("worker %d: GVT", worker)
}

// Omission says in a sentence what was left out, or is empty.
func (t *Trace) Omission() string {
	var all, left uint64
	totals, leftOut := t.Totals()
	for sort := range Sorts {
		all += totals[sort].Events
		left += leftOut[sort].Events
	}
	switch {
	case left == 0:
		return ""
	case t.Stride == 1:
		return fmt.Sprintf("the trace leaves out %d of %d events, where they came too fast; its totals cover them all", left, all)
	}
	return fmt.Sprintf("the trace leaves out %d of %d events: it shows %s of every %s; its totals cover them all", left, all, Slot, time.Duration(t.Stride)*Slot)
}

// otherData is what a trace says of itself.
type otherData struct {
	Format int    `json:"format"`
	Model  string `json:"model"`
	// Totals has the keys of the summary.
	Totals  map[string]uint64 `json:"totals"`
	Earlier uint64            `json:"earlier_activations"`
	// LeftOut is by the name of an event: how many, and the sum of what they count.
	LeftOut map[string]map[string]uint64 `json:"left_out"`
	Note    string                       `json:"note,omitempty"`
}

func (t *Trace) otherData(spec *model.Spec) otherData {
	all, leftOut := t.Totals()
	data := otherData{
		Format: format, Model: spec.Name, Earlier: t.Earlier, Note: t.Omission(), LeftOut: map[string]map[string]uint64{},
		Totals: map[string]uint64{
			"activations": t.Earlier + all[Work].N - all[Rollback].N, "rollbacks": all[Rollback].Events, "undone": all[Rollback].N,
			"crossings": all[Batch].N, "migrations": all[Migration].N, "fences": all[Fence].Events,
		},
	}
	for sort, total := range leftOut {
		if style := styles[sort]; total.Events > 0 {
			data.LeftOut[style.name] = map[string]uint64{"events": total.Events}
			if style.counted != "" {
				data.LeftOut[style.name][style.counted] = total.N
			}
		}
	}
	return data
}

// Write writes the trace in Chrome's trace event format, with an event on each line.
func (t *Trace) Write(to io.Writer, spec *model.Spec) error {
	about, err := json.Marshal(t.otherData(spec))
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(to, 1<<16)
	fmt.Fprintf(w, `{"displayTimeUnit":"ms","otherData":%s,"traceEvents":[`+"\n", about)
	// Viewers hide otherData, so it is an event too.
	fmt.Fprintf(w, `{"name":"totals","cat":"run","ph":"I","s":"g","ts":0,"pid":%d,"tid":%d,"args":%s}`, processID(0), fenceTrack.id(0), about)
	named := map[[2]int]bool{}
	name := func(what string, pid, tid int, name string) {
		if !named[[2]int{pid, tid}] {
			named[[2]int{pid, tid}] = true
			fmt.Fprintf(w, ",\n"+`{"name":"%s_name","ph":"M","pid":%d,"tid":%d,"args":{"name":%q}}`, what, pid, tid, name)
		}
	}
	name("thread", processID(0), fenceTrack.id(0), fenceTrack.name(0))
	var line []byte
	names := names{spec: spec, kinds: map[*model.Kind][]byte{}, causes: map[run.Cause][]byte{}}
	for _, tape := range t.Tapes {
		pid := processID(tape.Process)
		name("process", pid, 0, fmt.Sprintf("process %d", tape.Process))
		for sort, total := range tape.Totals {
			if track := styles[sort].track; total.Events > 0 {
				name("thread", pid, track.id(tape.Worker), track.name(tape.Worker))
			}
		}
		for _, e := range tape.events() {
			line = appendArguments(appendHead(line[:0], tape, &e), &names, &e)
			_, _ = w.Write(line) // Flush reports it
		}
	}
	_, _ = w.WriteString("\n]}\n")
	return w.Flush()
}

// processID counts from 1, since viewers take 0 for the idle task of an operating system.
func processID(rank int) int { return rank + 1 }

// appendHead is written out by hand, since reflection would take longer than a short run.
func appendHead(line []byte, tape *Tape, e *Event) []byte {
	style := &styles[e.Sort]
	line = append(append(append(line, ",\n"+`{"name":"`...), style.name...), `","cat":"run","ts":`...)
	line = appendDecimal(line, int64(e.Start), 1000)
	if style.instant { // Chrome's own tools show only the older, capital I
		line = append(line, `,"ph":"I","s":"t"`...)
	} else {
		line = appendDecimal(append(line, `,"ph":"X","dur":`...), int64(e.Took), 1000)
	}
	line = strconv.AppendInt(append(line, `,"pid":`...), int64(processID(tape.Process)), 10)
	return strconv.AppendInt(append(line, `,"tid":`...), int64(style.track.id(tape.Worker)), 10)
}

func appendArguments(line []byte, names *names, e *Event) []byte {
	line = appendDecimal(append(line, `,"args":{"time":`...), int64(min(e.At.Time(), vt.MaxTime)), int64(vt.Step))
	if counted := styles[e.Sort].counted; counted != "" {
		line = strconv.AppendUint(append(append(append(line, `,"`...), counted...), `":`...), e.N, 10)
	}
	switch e.Sort {
	case Batch:
		line = strconv.AppendUint(append(line, `,"to_worker":`...), e.Other, 10)
	case Rollback:
		// An id is text, since a viewer would round a child's.
		line = strconv.AppendUint(append(line, `,"id":"`...), e.Other, 10)
		line = append(append(line, `","kind":`...), names.kind(vt.ID(e.Other))...)
		line = append(append(line, `,"cause":`...), names.cause(e.Cause)...)
	default:
	}
	return append(line, "}}"...)
}

// appendDecimal appends n over a power of ten, exactly. A clock of another process can be a little before zero.
func appendDecimal(line []byte, n, unit int64) []byte {
	n = max(n, 0)
	line = strconv.AppendInt(line, n/unit, 10)
	if n%unit == 0 {
		return line
	}
	point := len(line)
	line = strconv.AppendInt(line, unit+n%unit, 10)
	line[point] = '.'
	return line
}

// names keeps those of the model that have been quoted for JSON, which never fails for a string.
type names struct {
	spec   *model.Spec
	kinds  map[*model.Kind][]byte
	causes map[run.Cause][]byte
}

func (n *names) kind(agent vt.ID) []byte {
	kind := n.spec.KindOf(agent)
	if n.kinds[kind] == nil {
		n.kinds[kind], _ = json.Marshal(kind.Name)
	}
	return n.kinds[kind]
}

func (n *names) cause(c run.Cause) []byte {
	if n.causes[c] == nil {
		n.causes[c], _ = json.Marshal(c.Describe(n.spec))
	}
	return n.causes[c]
}
