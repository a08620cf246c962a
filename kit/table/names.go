package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// errorCells are what a spreadsheet saves in place of a failed formula.
var errorCells = strings.Fields(`#N/A #DIV/0! #REF! #VALUE! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR!
	#NV #WERT! #BEZUG! #VALEUR! #N/D`)

// roundedID matches an id of twelve digits or more after a spreadsheet has cut it to six.
var roundedID = regexp.MustCompile(`^[1-9]([.,]\d{1,5})?E\+(1[1-9]|[2-9]\d)$`)

func isErrorCell(cell string) bool {
	return strings.HasPrefix(cell, "#") && slices.Contains(errorCells, cell)
}

func errorCellAdvice(cell string) string {
	return show(cell) + " is a spreadsheet's error, not a value; correct the cell, or remove the row"
}

// isFiller recognises the words of a row of units, gaps or totals.
func isFiller(name string) bool {
	return strings.Trim(name, "-–—?.") == "" || isMissing(name) ||
		slices.Contains([]string{"total", "totals", "sum", "grandtotal"}, key(name))
}

// checkNames refuses the names that another program is more likely to have
// made than the user, since each would add, split or merge nodes unseen.
func checkNames(s scanner, edges *edgeList, nodes *nodeIndex) error {
	numbered := slices.ContainsFunc(nodes.names, isNumber) &&
		all(nodes.names, func(name string) bool { return isNumber(name) || isFiller(name) })
	for i, name := range nodes.names {
		if cause := whySuspect(name, nodes, numbered); cause != "" {
			first, _ := edges.find(func(e Edge) bool { return e.From == i || e.To == i })
			return s.fail(first.Line, cause)
		}
	}
	return nil
}

// whySuspect is empty for a name that raises no doubt. Numbered says that the other nodes are numbers.
func whySuspect(name string, nodes *nodeIndex, numbered bool) string {
	switch {
	case isErrorCell(name):
		return errorCellAdvice(name)
	case strings.Contains(name, "E+") && roundedID.MatchString(name):
		return show(name) + " looks like a long id that a spreadsheet rounded; save the column as text, with all its digits"
	case !numbered:
		return ""
	case !isNumber(name):
		return show(name) + " looks like a gap, a unit or a total, since the other nodes are numbers; remove the row, or give the node a number"
	case strings.HasSuffix(name, ","):
		return show(name) + " ends in a comma, though the other nodes are numbers; use one separator throughout"
	case !strings.ContainsAny(name, ".eE"):
		return ""
	}
	// pandas writes a column of ids as 7.0 once it has held a gap.
	x, err := strconv.ParseFloat(name, 64)
	plain := strconv.FormatFloat(x, 'f', -1, 64)
	if _, twin := nodes.find(plain); err == nil && twin && !strings.Contains(plain, ".") {
		return fmt.Sprintf("%s and %s could be one node or two; write each node one way", show(name), show(plain))
	}
	return ""
}
