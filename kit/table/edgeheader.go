package table

import (
	"slices"
	"strings"
)

// The words of headers, in the form that [key] gives.
var (
	fromWords   = strings.Fields("from source src origin sender ego")
	toWords     = strings.Fields("to target tgt dst dest destination receiver recipient alter")
	weightWords = strings.Fields("weight weights w delay distance dist length cost value duration strength")
	labelWords  = strings.Fields("id index key label edge edgeid")
	timeWords   = strings.Fields("time t timestamp ts datetime date unixtime unixts epoch onset when")
	// rowWords head row numbers, and periodWords what is a time only if the user says so.
	rowWords    = strings.Fields("unnamed:0 unnamed:01 index idx row rowid rowname rownames rownumber")
	periodWords = strings.Fields("year month week day hour minute step tick frame period wave")
	// pairWords head the two ends only when they stand side by side.
	pairWords = strings.Fields("i,j u,v a,b parent,child caller,callee head,tail follower,followee infector,infectee von,nach quelle,ziel")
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

// isPair reports whether two headings belong together, as i and j or node1 and node2 do.
func isPair(a, b string) bool {
	if namesBothEnds([]string{a, b}) || slices.Contains(pairWords, stem(a)+","+stem(b)) {
		return true
	}
	a, b = stem(a), stem(b)
	last := len(a) - 1
	return last >= 0 && len(a) == len(b) && a[:last] == b[:last] &&
		slices.Contains([]string{"12", "01", "ab", "ij", "uv"}, a[last:]+b[last:])
}

func namesBothEnds(cells []string) bool {
	return findWord(cells, fromWords) >= 0 && findWord(cells, toWords) >= 0
}

// precedesEnds reports whether a heading at the start of a header is not that of nodes.
func precedesEnds(heading string) bool {
	name := key(heading)
	return name == "" || heading == "...1" || slices.Contains(slices.Concat(rowWords, timeWords, periodWords, weightWords), name)
}

// headerAt returns the index of the first row that names both ends outright, or -1.
func headerAt(rows []row, sep byte) int {
	for i, r := range rows[:min(len(rows), headerRows)] {
		if !namesBothEnds(r.cells) {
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

// wideHeaderAt returns the index of a header in other words above three columns
// or more, such as t,i,j or one from R or pandas, or -1.
func wideHeaderAt(rows []row, sep byte) int {
	for i, r := range rows[:min(len(rows), headerRows)] {
		if isWideHeader(r, rows[i+1:], sep) {
			return i
		}
		if isEdge(r) && isNumbered(r) {
			break
		}
	}
	return -1
}

func isWideHeader(r row, below []row, sep byte) bool {
	header := headRowNumbers(r.cells, below)
	if r.fault != "" || len(header) < 3 || len(below) == 0 || commonWidth(below) > len(header) {
		return false
	}
	if sep == ' ' && commonWidth(below) < len(header) || commonWidth(below) < 3 {
		return false // a title
	}
	if isNumberedHeader(header) || isMatrix(header, below) {
		return header[0] == r.cell(0) || r.text != trim(r.text)
	}
	if slices.ContainsFunc(header[1:], startsWithDigit) || startsWithDigit(header[0]) {
		return false
	}
	for i := range len(header) - 1 {
		if isPair(header[i], header[i+1]) {
			return true
		}
	}
	// Spaces split a title such as "Day one contacts" too, but its words are not quoted.
	return precedesEnds(header[0]) && (sep != ' ' && len(header) == len(r.cells) || r.quoted)
}

// isEdgeHeader knows a header above columns that were chosen by number.
func isEdgeHeader(r row, below []row) bool {
	if len(below) > 0 && len(r.cells) > len(below[0].cells) && len(r.cells) > 3 && !strings.ContainsAny(r.text, "\t;,|") {
		return false // a title such as "Calls from May to June"
	}
	return namesBothEnds(r.cells) || looseHeader(r, below) || isNumberedHeader(r.cells) && r.cell(0) == ""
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

// lacksAnEnd recognises a header such as from,weight, which would otherwise pass for an edge.
func lacksAnEnd(r row) bool {
	end := findWord(r.cells, fromWords) == 0 || findWord(r.cells, toWords) == 0
	if len(r.cells) != 2 || len(r.cells[1]) < 2 {
		return false
	}
	timed := len(r.cells[0]) > 1 && slices.Contains(timeWords, key(r.cells[0])) && findWord(r.cells, slices.Concat(fromWords, toWords)) == 1
	return timed || end && slices.Contains(weightWords, key(r.cells[1]))
}
