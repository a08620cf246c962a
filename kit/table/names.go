package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// errorCells are what a spreadsheet saves in place of a failed formula.
var errorCells = strings.Fields(`#N/A #DIV/0! #REF! #VALUE! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR!
	#NV #WERT! #BEZUG! #VALEUR! #N/D`)

// roundedID matches an id of twelve digits or more after a spreadsheet has cut it to six.
var roundedID = compile(`^[1-9]([.,]\d{1,5})?E\+(1[1-9]|[2-9]\d)$`)

func isErrorCell(cell string) bool {
	return strings.HasPrefix(cell, "#") && slices.Contains(errorCells, cell)
}

const errorCellAdvice = " is a spreadsheet's error, not a value; correct the cell, or remove the row"

// isFiller recognises the words of a row of units, gaps or totals.
func isFiller(name string) bool {
	return strings.Trim(name, "-–—?.") == "" || isMissing(name) || totalLabel.matches(name)
}

// checkNames refuses the names that another program is more likely to have
// made than the user, since each would add, split or merge nodes unseen.
func (b *builder) checkNames() error {
	names := b.nodes.names
	numbered := slices.ContainsFunc(names, isNumber) && all(names, func(name string) bool { return isNumber(name) || isFiller(name) })
	b.remarkOnLookalikes()
	for node, name := range names {
		if cause := whySuspect(name, &b.nodes, numbered && (!b.chosen.allRows || isNumber(name))); cause != "" {
			return b.top.fail(b.net.edges.firstOf(node).Line, show(name)+cause)
		} else if !b.chosen.allRows && !onlyDigits(name) && b.isStray(node) {
			return b.top.fail(b.net.edges.firstOf(node).Line, strayAdvice(name, "a note or the label of totals"))
		}
	}
	return nil
}

// remarkOnLookalikes tells of two nodes whose names differ only in letter case, width or a final point.
func (b *builder) remarkOnLookalikes() {
	seen := map[string]string{}
	for _, name := range b.nodes.names {
		if onlyDigits(name) {
			continue
		}
		plain := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(name), "."))
		if twin := seen[plain]; twin != "" {
			b.remarks = append(b.remarks, fmt.Sprintf("%s and %s are different nodes", show(twin), show(name)))
			return
		}
		seen[plain] = name
	}
}

// isStray reports whether a node is more likely to be a note, or the label of totals.
func (b *builder) isStray(node int) bool {
	names, edges := b.nodes.names, &b.net.edges
	if isNote(names[node]) {
		return true
	}
	if last := edges.latest; node == last.From && edges.count > 1 && edges.firstOf(node).Line == last.Line {
		// Words that are both new are a note, if the other nodes are numbers or shorter.
		earlier := names[:node]
		words := len(earlier) > 2 && !isNumber(names[last.To]) && all(earlier, isNumber) || isProse(names[node], mostWords(earlier))
		return last.To > node && words || totalLabel.matches(names[node])
	}
	if edges.weights == nil || len(names[node]) > len("grand totals:") || !totalLabel.matches(names[node]) {
		return false
	}
	var own, others float64
	for _, e := range edges.all() {
		own += e.Weight * float64(oneIf(e.From == node))
		others += e.Weight * float64(oneIf(e.From != node))
	}
	return edges.count > 2 && addsUp(own, others)
}

// whySuspect is empty for a name that raises no doubt. Numbered says that the other nodes are numbers.
func whySuspect(name string, nodes *nodeIndex, numbered bool) string {
	switch {
	case isErrorCell(name):
		return errorCellAdvice
	case strings.Contains(name, "E+") && roundedID.matches(name):
		return " looks like a long id that a spreadsheet rounded; save the column as text, with all its digits"
	case !numbered || onlyDigits(name):
		return ""
	case !isNumber(name):
		return " looks like a gap, a unit or a total, since the other nodes are numbers; remove the row, or give the node a number"
	case strings.HasSuffix(name, ","):
		return " ends in a comma, though the other nodes are numbers; use one separator throughout"
	}
	// pandas writes a column of ids as 7.0 once it has held a gap.
	x, err := strconv.ParseFloat(name, 64)
	plain := strconv.FormatFloat(x, 'f', -1, 64)
	if _, twin := nodes.find(plain); err == nil && twin && strings.ContainsAny(name, ".eE") && !strings.Contains(plain, ".") {
		return fmt.Sprintf(" and %s could be one node or two; write each node one way", show(plain))
	}
	return ""
}
