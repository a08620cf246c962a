package explain

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/vt"
)

// String leaves out the round, unless the activation follows others of its time.
func (m *Moment) String() string {
	switch when := m.at.Time().String(); {
	case m.at == vt.Founding:
		return m.Agent + " at its creation"
	case m.InTurn:
		return m.Agent + " in its turn at time " + when
	case m.at.Time() == 0 && m.Round == 1:
		return m.Agent + " at time 0"
	}
	return m.Agent + " at time " + m.at.String()
}

// printer writes a report's lines.
type printer struct {
	*bufio.Writer
	// unwritten says where a value comes from that has no writer.
	unwritten string
}

// Print shows the report to a person.
func (r *Report) Print(w io.Writer) error {
	p := printer{bufio.NewWriter(w), "as it was at the start"}
	fmt.Fprintf(p, "%s, seed %d", r.Model, r.Seed)
	if r.Start > 0 {
		fmt.Fprintf(p, ", replayed from time %g", r.Start)
		p.unwritten = fmt.Sprintf("written before time %g", r.Start)
	}
	fmt.Fprintln(p)
	if len(r.Causes) > 0 {
		for _, a := range r.Causes {
			p.cause(a)
		}
	} else {
		p.history(r.Activations, r.Changes)
	}
	if len(r.Notes) > 0 {
		fmt.Fprintf(p, "\nnote: %s\n", strings.Join(r.Notes, "\nnote: "))
	}
	return p.Flush()
}

// history gives activations and changes in the order in which they happened.
func (p printer) history(activations []*Activation, changes []*Change) {
	changesBefore := func(order int) {
		for first := true; len(changes) > 0 && (order == 0 || changes[0].order < order); first = false {
			if first {
				fmt.Fprintln(p)
			}
			fmt.Fprintf(p, "%s changed %s\n", &changes[0].By, changes[0])
			changes = changes[1:]
		}
	}
	for _, a := range activations {
		changesBefore(a.order)
		p.activation(a)
	}
	changesBefore(0)
}

func (p printer) line(label, text string) {
	fmt.Fprintf(p, "  %-9s%s\n", label, strings.ReplaceAll(text, "\n", "\n         "))
}

func (p printer) activation(a *Activation) {
	fmt.Fprintf(p, "\n%s\n", &a.Moment)
	p.line("woke", strings.Join(a.Woke, "; "))
	if len(a.Before) > 0 {
		p.line("before", a.Before.String())
	}
	for i := range a.Received {
		m := &a.Received[i]
		p.line("got", fmt.Sprintf("%s from %s", m.content(), &m.From))
	}
	for _, r := range a.Reads {
		p.line("read", r.Item+" = "+r.Value+p.source(&r))
	}
	for _, c := range a.Changes {
		p.line("changed", c.String())
	}
	for i := range a.Sent {
		m := &a.Sent[i]
		p.line("sent", fmt.Sprintf("%s to %s, for time %s", m.content(), m.To, strconv.FormatFloat(m.Due, 'f', -1, 64)))
	}
	p.records(a)
	for _, text := range a.Logged {
		p.line("logged", strconv.Quote(text))
	}
	for _, text := range a.Did {
		p.line("also", text)
	}
	if a.Unlisted > 0 {
		p.line("and", fmt.Sprintf("%d more reads and effects", a.Unlisted))
	}
	if len(a.After) > 0 {
		p.line("after", a.After.String())
	}
	if a.Failure != "" {
		p.line("failed", a.Failure)
	}
}

func (p printer) records(a *Activation) {
	for _, r := range a.Records {
		p.line("recorded", r.Table+" "+r.Fields.String())
	}
}

func (p printer) source(r *Read) string {
	switch {
	case r.isStatistic:
		return ""
	case r.Writer == nil:
		return ", " + p.unwritten
	case r.Others > 0:
		return fmt.Sprintf(", written by %s and %d others", r.Writer, r.Others)
	}
	return ", written by " + r.Writer.String()
}

// cause gives an activation in brief, as a link of a chain.
func (p printer) cause(a *Activation) {
	const mostChanges = 4
	fmt.Fprintf(p, "\n%s\n", &a.Moment)
	for i, field := range a.After {
		if i < len(a.Before) && a.Before[i].Name == field.Name && a.Before[i].Value != field.Value {
			p.line("state", fmt.Sprintf("%s: %s → %s", field.Name, a.Before[i].Value, field.Value))
		}
	}
	for _, c := range a.Changes[:min(len(a.Changes), mostChanges)] {
		p.line("changed", c.String())
	}
	p.records(a)
	if a.Failure != "" {
		p.line("failed", a.Failure)
	}
	if a.Because != "" {
		p.line("because", a.Because)
	} else {
		p.line("woke", strings.Join(slices.Concat(a.Woke, []string{"nothing earlier led to it"}), "; "))
	}
}

func (m *Mail) content() string { return strings.TrimSuffix(m.Port+" "+m.Value, " {}") }

// String gives the action only where the values do not show it.
func (c *Change) String() string {
	text := fmt.Sprintf("%s: %s → %s", c.Item, c.Before, c.After)
	switch {
	case c.Lost:
		return text + " (it " + c.Action + ", and lost)"
	case c.Action == "wrote "+c.After || c.Action == "stood "+c.After || c.Action == "removed it":
		return text
	}
	return text + " (it " + c.Action + ")"
}
