package model

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/raw"
)

// A fault shows the last few lines that its activation logged.
const mostEvidentLines = 20

// evidence describes a failing activation: what it has logged, which is never committed, and the
// state as it has left it.
func (f *Frame) evidence(state raw.Pointer) string {
	var lines []string
	for i := range f.Out.Effects {
		if e := &f.Out.Effects[i]; e.Op == OpRow && e.Port == LogTable {
			lines = append(lines, "  logged: "+describe.Clip(string(e.In(f.Out.Data))))
		}
	}
	if hidden := len(lines) - mostEvidentLines; hidden > 0 {
		lines = append([]string{fmt.Sprintf("  logged %d earlier lines", hidden)}, lines[hidden:]...)
	}
	var fields []string
	for _, field := range describe.Fields("value", f.Kind.State, state) {
		fields = append(fields, field.Name+": "+field.Value)
	}
	if len(fields) > 0 {
		lines = append(lines, "  state:  "+strings.Join(fields, ", "))
	}
	return strings.Join(lines, "\n")
}

const module = "github.com/warptree/warptree"

// modelStack is the stack of the panic that is being recovered, from where it began down to the
// handler. Where no handler is on it the fault is the engine's own, and all of it is shown.
func modelStack() string {
	const deepest = 64
	callers := make([]uintptr, deepest)
	frames := runtime.CallersFrames(callers[:runtime.Callers(1, callers)])
	var all, shown []string
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		line := fmt.Sprintf("  at %s\n     %s:%d", frame.Function, frame.File, frame.Line)
		all = append(all, line)
		switch {
		case len(shown) > 0 && callsHandlers(frame.Function):
			return strings.Join(shown, "\n")
		case !isEngine(frame.Function) && !strings.HasPrefix(frame.Function, "runtime."):
			shown = append(shown, line)
		}
	}
	return strings.Join(all, "\n")
}

// PolicyStack is modelStack, for a panic in a program's own policy.
func PolicyStack() string { return modelStack() }

// callsHandlers reports whether a function is a kernel's, a frame's that begins an activation, or one that calls a policy.
func callsHandlers(function string) bool {
	return strings.HasPrefix(function, module+"/alp.") || strings.HasPrefix(function, module+"/migrate.") || function == module+"/internal/model.(*Frame).Act"
}

func isEngine(function string) bool {
	for _, part := range [...]string{".", "/internal/", "/alp.", "/ssv.", "/engine.", "/engine/", "/migrate."} {
		if strings.HasPrefix(function, module+part) {
			return true
		}
	}
	return false
}
