package explain

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Question asks about an agent or an item, from one time to another, both included.
type Question struct {
	// Agent is zero if it is about an item.
	Agent    vt.ID
	Item     *Item
	From, To vt.Time
	// Back is how many causes to go back along.
	Back int
}

// Item is what a question asks the history of.
type Item struct {
	// Variable is the first that has its name. The key is zero for all of its items.
	variable int
	key      vt.Key
	// owner is set for an agent's attribute or place, and word for a cell of a field.
	owner vt.ID
	word  int
}

// ParseAgent reads an id, or a founder's kind and index, as in "trader:6".
func ParseAgent(spec *model.Spec, text string) (vt.ID, error) {
	if id, err := strconv.ParseUint(text, 10, 64); err == nil {
		if spec.KindOf(vt.ID(id)) == nil {
			return 0, fmt.Errorf("no agent has the id %d; the first agents have 1 to %d", id, spec.Founders)
		}
		return vt.ID(id), nil
	}
	var kinds []string
	for _, kind := range spec.Kinds {
		kinds = append(kinds, kind.Name)
		rest, named := strings.CutPrefix(text, kind.Name)
		if !named || !strings.HasPrefix(rest, ":") && !strings.HasPrefix(rest, " ") {
			continue
		}
		index, err := strconv.Atoi(rest[1:])
		if err != nil || index < 0 || index >= kind.Count {
			return 0, fmt.Errorf("%q names nobody: kind %s starts with %d agents, which count from 0", text, kind.Name, kind.Count)
		}
		return kind.First + vt.ID(index), nil
	}
	return 0, fmt.Errorf("%q is no agent: give an id as the results have it, or KIND:INDEX with a kind among %s", text, strings.Join(kinds, ", "))
}

var itemPattern = regexp.MustCompile(`^\s*([^\[\]]+?)\s*(?:\[\s*([^\[\]]+?)\s*\])?\s*$`)

// ParseItem reads the name of a variable, which may be followed by an index, a cell or an agent in brackets.
func ParseItem(spec *model.Spec, text string) (*Item, error) {
	match := itemPattern.FindStringSubmatch(text)
	if match == nil {
		return nil, fmt.Errorf("%q is no item: give NAME, NAME[INDEX], NAME[X,Y] or NAME[AGENT]", text)
	}
	name, within := match[1], match[2]
	var names []string
	for number := range spec.Vars {
		if item := vt.NewKey(number, 0); !(values{spec}).isHidden(item) {
			names = append(names, spec.VarName(number))
		}
	}
	number := slices.IndexFunc(spec.Vars, func(v *model.Var) bool { return v.Name == name })
	switch {
	case len(names) == 0:
		return nil, fmt.Errorf("model %s has no shared state", spec.Name)
	case !slices.Contains(names, name):
		return nil, fmt.Errorf("model %s has no variable %q; it has %s", spec.Name, name, strings.Join(slices.Compact(names), ", "))
	}
	item := &Item{variable: number, word: wholeItem}
	if within == "" {
		return item, nil
	}
	return item, item.narrow(spec, within)
}

// narrow takes what stands in the brackets.
func (i *Item) narrow(spec *model.Spec, within string) (err error) {
	v := spec.Vars[i.variable]
	attribute, kind := spec.AttributeIn(i.variable)
	column, row, isCell := strings.Cut(within, ",")
	switch {
	case attribute != nil || v.Class == model.Cells && !isCell:
		if i.owner, err = ParseAgent(spec, within); err == nil && attribute != nil && spec.KindOf(i.owner) != kind {
			err = fmt.Errorf("%s has no %s; kind %s has", spec.AgentName(i.owner), v.Name, kind.Name)
		}
		return err
	case v.Class == model.Cells && (v.Plane == nil || !v.Plane.Discrete):
		return fmt.Errorf("%s has no cells to name: give %[1]s[AGENT] for the moves of one agent", v.Name)
	case v.Plane != nil:
		return i.narrowToCell(v, column, row)
	}
	index, err := strconv.Atoi(within)
	if err != nil || index < 0 || index >= v.Len {
		return fmt.Errorf("%s has %d items, which count from 0, and none is %q", v.Name, v.Len, within)
	}
	i.key = vt.NewKey(i.variable, index)
	return nil
}

func (i *Item) narrowToCell(v *model.Var, column, row string) error {
	p := v.Plane
	x, errX := strconv.Atoi(strings.TrimSpace(column))
	y, errY := strconv.Atoi(strings.TrimSpace(row))
	x, y = x-int(p.Left), y-int(p.Top)
	if errX != nil || errY != nil || x < 0 || x >= int(p.Width) || y < 0 || y >= int(p.Height) {
		return fmt.Errorf("give a cell of %s as [X,Y], from [%.0f,%.0f] to [%.0f,%.0f]", v.Name, p.Left, p.Top, p.Left+p.Width-1, p.Top+p.Height-1)
	}
	if side := model.BlockSide; v.Class == model.Block {
		i.word = y%side*side + x%side
		x, y = x/side, y/side
	}
	i.key = vt.NewKey(i.variable, y*p.Columns+x)
	return nil
}

// covers reports whether a change to a part, and to a word if that is of a block, is among the item's.
func (i *Item) covers(v values, p part, word int) bool {
	switch {
	case i.key != 0:
		return p.item == i.key && (word == i.word || word == wholeItem)
	case v.spec.VarName(p.item.Var()) != v.spec.VarName(i.variable):
		return false
	}
	return i.owner == 0 || v.owner(p) == i.owner
}
