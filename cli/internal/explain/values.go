package explain

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// part is what has a writer of its own: an item, or one of its entries.
type part struct {
	item  vt.Key
	entry uint64
}

// values takes a model's items apart, and puts them into words.
type values struct{ spec *model.Spec }

func (v values) variable(item vt.Key) *model.Var { return v.spec.Vars[item.Var()] }

func (v values) hasEntries(item vt.Key) bool {
	class := v.variable(item).Class
	return class == model.Cells || class == model.Edges
}

// isHidden reports whether an item is bookkeeping, which the model does not know of.
func (v values) isHidden(item vt.Key) bool {
	for _, kind := range v.spec.Kinds {
		if slices.ContainsFunc(kind.Attributes, func(a *model.Attribute) bool { return a.Roster.Holds(item.Var()) }) {
			return true
		}
	}
	return v.variable(item).Aside
}

// parts ranges over those of an item's value.
func (v values) parts(item vt.Key, value []byte) iter.Seq2[part, []byte] {
	return func(yield func(part, []byte) bool) {
		if !v.hasEntries(item) {
			yield(part{item: item}, value)
			return
		}
		for entry := range slices.Chunk(value, v.variable(item).Stride) {
			if !yield(part{item, tile.EntryID(entry)}, entry) {
				return
			}
		}
	}
}

// partOf is the one that a change concerns.
func (v values) partOf(item vt.Key, c *reference.Change) part {
	if v.hasEntries(item) {
		return part{item, tile.EntryID(c.Data)}
	}
	return part{item: item}
}

// span is where a part lies in its item's value. It is empty if the entry is absent.
func (v values) span(p part, value []byte) (start, end int) {
	if !v.hasEntries(p.item) {
		return 0, len(value)
	}
	stride := v.variable(p.item).Stride
	start, present := tile.Search(value, stride, p.entry)
	if !present {
		return start, start
	}
	return start, start + stride
}

func (v values) cut(p part, value []byte) []byte {
	start, end := v.span(p, value)
	return value[start:end]
}

// owner is the agent whose attribute or whose place in a space a part is, or zero.
func (v values) owner(p part) vt.ID {
	switch a, kind := v.spec.AttributeIn(p.item.Var()); {
	case a != nil && a.Founders.Var() == p.item.Var():
		return kind.First + vt.ID(p.item.Index())
	case a != nil || v.variable(p.item).Class == model.Cells:
		return vt.ID(p.entry)
	}
	return 0
}

func (v values) name(p part) string {
	variable := v.variable(p.item)
	switch owner := v.owner(p); {
	case owner != 0 && variable.Class == model.Cells:
		return v.spec.AgentName(owner) + " in " + variable.Name
	case owner != 0:
		return v.spec.VarName(p.item.Var()) + " of " + v.spec.AgentName(owner)
	}
	return v.spec.ItemName(p.item)
}

// fields describes a value that is encoded.
func fields(t *codec.Type, encoded []byte) State {
	value := t.Allocate(1)
	t.Restore(encoded, value, nil)
	return describe.Fields("value", t, value)
}

// String leaves out the name of a value that is no struct.
func (s State) String() string {
	if len(s) == 1 && s[0].Name == "value" {
		return s[0].Value
	}
	var texts []string
	for _, field := range s {
		texts = append(texts, field.Name+": "+field.Value)
	}
	return "{" + strings.Join(texts, ", ") + "}"
}

func (s State) field(name string) string {
	if i := slices.IndexFunc(s, func(f describe.Field) bool { return f.Name == name }); i >= 0 {
		return s[i].Value
	}
	return ""
}

// state describes an agent's, with the label that the model draws it with.
func (v values) state(kind *model.Kind, state raw.Pointer) State {
	described := State(describe.Fields("value", kind.State, state))
	if label := v.label(kind, state); label != "" {
		described = append(described, describe.Field{Name: "(drawn as)", Value: label})
	}
	return described
}

// label is empty if the model's drawing fails, as it may on a state that has only just been made.
func (v values) label(kind *model.Kind, state raw.Pointer) string {
	defer func() { _ = recover() }()
	if look := v.spec.Looks.Agents[kind.Index]; look != nil {
		return look(state).Label
	}
	return ""
}

const absent = "nothing"

// show describes the value of a part.
func (v values) show(p part, value []byte) string {
	variable := v.variable(p.item)
	attribute, _ := v.spec.AttributeIn(p.item.Var())
	switch {
	case variable.Class == model.Log:
		return showLog(variable.Type, value)
	case variable.Class == model.Block:
		return showBlock(variable, p.item.Index(), value)
	case v.hasEntries(p.item) && len(value) == 0:
		return absent
	}
	described := fields(variable.Type, variable.Widen(nil, value))
	switch {
	case attribute != nil && described.field("gone") == "true":
		return absent
	case attribute != nil:
		return described.field("value")
	case variable.Class == model.Cells && variable.Plane == nil:
		return described.field("value")
	case variable.Class == model.Cells:
		place := "at (" + described.field("x") + ", " + described.field("y") + ")"
		return strings.TrimSuffix(place+", showing "+described.field("value"), ", showing {}")
	}
	return described.String()
}

// showLog gives its length, and its last values.
func showLog(t *codec.Type, log []byte) string {
	const shown = 4
	var entries [][]byte
	for len(log) > 0 {
		size, width := binary.Uvarint(log)
		entries, log = append(entries, log[width:][:size]), log[width+int(size):]
	}
	var texts []string
	if len(entries) > shown {
		texts = append(texts, fmt.Sprintf("… %d earlier", len(entries)-shown))
	}
	for _, entry := range entries[max(len(entries)-shown, 0):] {
		texts = append(texts, fields(t, entry).String())
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

func word(data []byte, number int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(data[8*number:]))
}

func showNumber(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }

// showBlock gives the range of its numbers, since a field is read by the block.
func showBlock(variable *model.Var, index int, block []byte) string {
	plane, least, most := variable.Plane, math.Inf(1), math.Inf(-1)
	columns := min(int(plane.Width)-index%plane.Columns*model.BlockSide, model.BlockSide)
	for row := range min(int(plane.Height)-index/plane.Columns*model.BlockSide, model.BlockSide) {
		for column := range columns {
			x := word(block, row*model.BlockSide+column)
			least, most = min(least, x), max(most, x)
		}
	}
	return "from " + showNumber(least) + " to " + showNumber(most)
}

// wholeItem stands for every word of a block.
const wholeItem = -1

// wordOf is the one that a change to a block concerns.
func (v values) wordOf(item vt.Key, c *reference.Change) int {
	if v.variable(item).Class != model.Block {
		return wholeItem
	}
	if verb, number, _ := model.SplitBlockChange(c.Data); verb != model.ReplaceBlock {
		return number
	}
	return wholeItem
}

// change describes one. Of a block it shows one word, unless that is wholeItem.
func (v values) change(s *reference.Settlement, c *reference.Change, number int) *Change {
	p := v.partOf(s.Item, c)
	described := &Change{By: momentOf(v.spec, step{c.By, s.At}), Item: v.name(p), Action: v.action(p, c), Lost: c.Lost}
	if number == wholeItem {
		described.Before, described.After = v.show(p, v.cut(p, s.Before)), v.show(p, v.cut(p, s.After))
		return described
	}
	x, y := v.variable(s.Item).Corner(s.Item.Index())
	described.Item = fmt.Sprintf("%s[%d,%d]", v.variable(s.Item).Name, x+number%model.BlockSide, y+number/model.BlockSide)
	described.Before, described.After = showNumber(word(s.Before, number)), showNumber(word(s.After, number))
	return described
}

func (v values) action(p part, c *reference.Change) string {
	variable := v.variable(p.item)
	switch {
	case variable.Class == model.Block:
		switch verb, _, operand := model.SplitBlockChange(c.Data); verb {
		case model.SetWord:
			return "wrote " + showNumber(word(operand, 0))
		case model.AddToWord:
			return "added " + showNumber(word(operand, 0))
		default:
			return "diffused"
		}
	case c.Op == model.OpClaim:
		expected, claimed := model.SplitClaim(c.Data)
		return "claimed " + v.show(p, claimed) + " if it held " + v.show(p, expected)
	case c.Op == model.OpAdd:
		return "added " + fields(variable.Type, c.Data).String()
	case c.Op == model.OpAppend:
		return "appended " + fields(variable.Type, c.Data).String()
	case c.Op == model.OpRemove:
		return "removed it"
	case c.Op == model.OpTake:
		return "tried to take it"
	case c.Op == model.OpSettle:
		return "claimed a place " + v.show(p, c.Data)
	case variable.Class == model.Cells:
		return "stood " + v.show(p, c.Data)
	}
	return "wrote " + v.show(p, c.Data)
}
