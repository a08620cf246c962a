package table

import (
	"fmt"
	"slices"
	"strings"
)

// The words of headers, in the form that [key] gives.
var (
	fromWords   = strings.Fields("from source src origin sender ego")
	toWords     = strings.Fields("to target tgt dst dest destination receiver recipient alter")
	weightWords = strings.Fields("weight weights w delay distance dist length cost value duration strength")
	labelWords  = strings.Fields("id index key label edge edgeid")
	// roleWords may head a column of names, but may also be the names of nodes.
	roleWords = strings.Fields(`node vertex id name person agent user actor individual patient contact friend
		neighbor neighbour parent child head tail start end sink first second caller callee follower followee
		infector infectee author city gene protein character v von nach quelle ziel`)
)

// stem reduces the likes of "FromNodeId" and "source_name" to their first word.
func stem(name string) string {
	name = key(name)
	for _, affix := range []string{"id", "name", "label", "node", "vertex", "person", "user", "agent"} {
		if rest := strings.TrimSuffix(name, affix); rest != "" {
			name = rest
		}
		if rest := strings.TrimPrefix(name, affix); slices.Contains(fromWords, rest) || slices.Contains(toWords, rest) {
			return rest
		}
	}
	return name
}

func findWord(cells, words []string) int {
	return slices.IndexFunc(cells, func(cell string) bool { return slices.Contains(words, stem(cell)) })
}

// role returns the word in the likes of "contact", "node1" and "Person B", or "".
func role(name string) string {
	name = stem(name)
	words := slices.Concat(roleWords, fromWords, toWords)
	if slices.Contains(words, name) && len(name) > 1 {
		return name
	}
	if n := len(name) - 1; n > 0 && strings.Contains("12ab", name[n:]) && slices.Contains(words, name[:n]) {
		return name[:n]
	}
	return ""
}

// namesEnds reports whether two cells could head the columns of names.
func namesEnds(a, b string) bool { return role(a) != "" && role(b) != "" }

// headerAt returns the index of the first row that names both ends outright, or -1.
func headerAt(rows []row, sep byte) int {
	for i, r := range rows[:min(len(rows), headerRows)] {
		if findWord(r.cells, fromWords) < 0 || findWord(r.cells, toWords) < 0 {
			continue
		}
		// A title such as "Calls from May to June" holds the words too.
		prose := sep == ' ' && len(r.cells) > 3 && (i+1 == len(rows) || len(rows[i+1].cells) != len(r.cells))
		if !prose {
			return i
		}
	}
	return -1
}

// looseHeader reports whether the first row of a table is a header in other
// words than from and to. The rows below must show that these are not nodes.
func looseHeader(first row, below []row) bool {
	if len(first.cells) < 2 || isNumber(first.cell(2)) {
		return false
	}
	if len(first.cells) == 3 && slices.Contains(weightWords, key(first.cells[2])) {
		return true
	}
	if !namesEnds(first.cells[0], first.cells[1]) || len(below) == 0 {
		return false
	}
	for _, r := range below {
		for _, name := range r.cells[:min(2, len(r.cells))] {
			name = key(name)
			for _, head := range first.cells[:2] {
				tail, ok := strings.CutPrefix(name, role(head))
				if name == key(head) || ok && (len(tail) == 1 || isNumber(tail)) {
					return false // node1,node2 above node3
				}
			}
		}
	}
	return true
}

// useHeader takes the columns from a header.
func (f *edgeForm) useHeader(header row, below []row) error {
	f.header, f.headerRow = header.cells, header
	if from, to := findWord(f.header, fromWords), findWord(f.header, toWords); from >= 0 && to >= 0 {
		f.from, f.to = from, to
	}
	var named, numeric []int
	for i, name := range f.header {
		switch {
		case i == f.from || i == f.to || name == "":
		case key(name) == key(f.header[f.from]) || key(name) == key(f.header[f.to]):
			return f.body.fail(header.line, fmt.Sprintf("two columns are named %s; rename one", show(name)))
		case slices.Contains(weightWords, key(name)):
			named = append(named, i)
		case i > min(f.from, f.to) && !slices.Contains(labelWords, key(name)) &&
			slices.ContainsFunc(below, func(r row) bool { return strings.IndexAny(r.cell(i), "0123456789+-.") == 0 }):
			numeric = append(numeric, i)
		}
	}
	if named == nil {
		named = numeric
	}
	f.weight = -1
	if len(named) > 1 {
		return f.body.fail(header.line, fmt.Sprintf("both %s and %s could be the weight; name one \"weight\" and the other \"note\"",
			show(f.header[named[0]]), show(f.header[named[1]])))
	}
	if len(named) == 1 {
		f.weight = named[0]
	}
	return nil
}

// lacksAnEnd recognises a header such as from,weight, which would otherwise pass for an edge.
func lacksAnEnd(r row) bool {
	end := findWord(r.cells, fromWords) == 0 || findWord(r.cells, toWords) == 0
	return end && len(r.cells) == 2 && len(r.cells[1]) > 1 && slices.Contains(weightWords, key(r.cells[1]))
}
