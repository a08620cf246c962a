package table

import (
	"slices"
	"strings"
)

// The words of headers, in the form that [key] gives.
var (
	fromWords     = strings.Fields("from source src origin sender ego caller infector follower citing")
	toWords       = strings.Fields("to target tgt dst dest destination receiver recipient alter callee infectee followee cited")
	weightWords   = strings.Fields("weight weights w delay distance dist length cost value duration strength")
	labelWords    = strings.Fields("id index key label edge edgeid")
	timeWords     = strings.Fields("time t timestamp ts datetime date unixtime unixts epoch when")
	startWords    = strings.Fields("start onset begin starttime startdate tstart timestart datestart")
	endWords      = strings.Fields("terminus end until endtime enddate stoptime tend timeend dateend")
	vagueEndWords = strings.Fields("stop finish offset")
	// rowWords head row numbers, and measureWords what is a time or a weight only if nothing else is.
	rowWords     = strings.Fields("unnamed:0 unnamed:01 index idx row rowid rowname rownames rownumber")
	periodWords  = strings.Fields("year month week day hour minute step tick frame period wave")
	measureWords = strings.Fields("age count cases deaths population total income score rate lat lon lng latitude longitude")
	// wordPairs and letterPairs head the two ends when they stand side by side, alone or added to one word.
	wordPairs = strings.Fields(`from,to source,target src,dst origin,destination origin,dest orig,dest start,end init,term tail,head head,tail
		parent,child child,parent caller,callee follower,followee infector,infectee who,whom citing,cited von,nach quelle,ziel`)
	letterPairs = strings.Fields("1,2 0,1 a,b i,j u,v")
	// roleWords may head a column of names, but may also be the names of nodes. Of
	// those, tieWords say that the one in the column is tied to another.
	tieWords  = strings.Fields("contact friend partner neighbor neighbour parent child other manager spouse")
	roleWords = slices.Concat(tieWords, fromWords, toWords, strings.Fields(`node vertex id name person agent user actor individual patient
		employee head tail start end sink first second author city gene protein character v`))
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

// among reports whether a heading is one of some words, with or without a unit in brackets.
func among(heading string, lists ...[]string) bool {
	if at := strings.IndexAny(heading, "(["); at > 0 {
		heading = heading[:at]
	}
	return slices.ContainsFunc(lists, func(words []string) bool { return slices.Contains(words, key(heading)) })
}

// isMeasure reports whether a heading is that of times or amounts, and so not of nodes.
func isMeasure(heading string) bool {
	return among(heading, timeWords, startWords, endWords, periodWords, weightWords, measureWords) && role(heading) == ""
}

// role returns the word in the likes of "contact", "node1" and "Person B", or "".
func role(name string) string {
	name = stem(name)
	if slices.Contains(roleWords, name) && len(name) > 1 {
		return name
	}
	if n := len(name) - 1; n > 0 && strings.Contains("12ab", name[n:]) && slices.Contains(roleWords, name[:n]) {
		return name[:n]
	}
	return ""
}

// isPair reports whether two headings differ by one of some pairs, as node1 and node2 or from_town and to_town do.
func isPair(a, b string, pairs []string) bool {
	a, b = stem(a), stem(b)
	return slices.ContainsFunc(pairs, func(pair string) bool {
		first, second, _ := strings.Cut(pair, ",")
		before, last := strings.CutSuffix(a, first)
		after, leads := strings.CutPrefix(a, first)
		return last && b == before+second && !isMeasure(before) && a != "start" || leads && len(first) > 1 && after != "" && b == second+after && !isMeasure(after)
	})
}

// How well two headings speak for being those of the ends.
const (
	unnamed  = iota
	twoRoles // such as person,city
	tied     // such as person,contact
	paired   // such as i,j
)

func rankAsEnds(a, b string) int {
	switch {
	case isPair(a, b, wordPairs), isPair(b, a, wordPairs), isPair(a, b, letterPairs):
		return paired
	case role(a) == "" || role(b) == "":
		return unnamed
	case slices.Contains(tieWords, role(a)) && role(b) != "city", slices.Contains(tieWords, role(b)):
		return tied
	}
	return twoRoles
}

func namesBothEnds(cells []string) bool {
	return findWord(cells, fromWords) >= 0 && findWord(cells, toWords) >= 0
}

// precedesEnds reports whether a heading at the start of a header is not that of nodes.
func precedesEnds(heading string) bool {
	return key(heading) == "" || heading == "...1" || among(heading, rowWords) || isMeasure(heading)
}

// endsHeaderAt returns the index of the first row that names both ends outright, or -1.
func endsHeaderAt(rows []row, sep byte) int {
	for i, r := range rows[:min(len(rows), headerRows)] {
		// A title such as "Calls from May to June" holds the words too.
		prose := sep == ' ' && len(r.cells) > 3 && (i+1 == len(rows) || len(rows[i+1].cells) != len(headRowNumbers(r.cells, rows[i+1:])))
		if !prose && namesBothEnds(r.cells) {
			return i
		}
	}
	return -1
}

// edgeHeaderAt returns the index of a header that is known by its words, or -1. The data
// seem to start at some row, but a header of names, or a title, looks like an edge too.
func edgeHeaderAt(rows []row, start int, sep byte) int {
	if at := endsHeaderAt(rows, sep); at >= 0 {
		return at
	}
	for i, r := range rows[:min(len(rows), start+4)] {
		if r.fault == "" && isEdgeHeader(r, rows[i+1:], sep) {
			return i
		}
		if i >= start && (isNumbered(r) || sep != ' ' && len(r.cells) > 1 && !strings.Contains(r.text, ", ")) {
			break
		}
	}
	return -1
}

// isEdgeHeader knows a header in other words than from and to. The rows below must show that these are not nodes.
func isEdgeHeader(r row, below []row, sep byte) bool {
	header, width := headRowNumbers(r.cells, below), commonWidth(below)
	switch {
	case len(r.cells) < 2, sep == ' ' && width < len(header) && len(below) > 0:
		return false
	case isNumberedHeader(header) || isMatrix(header, below):
		return header[0] == r.cell(0) || r.text != trim(r.text)
	case slices.ContainsFunc(header, func(heading string) bool { return startsWithDigit(heading) || isMissing(heading) }):
		return false
	case len(header) == 3 && among(header[2], weightWords):
		return true
	case len(below) == 0:
		return false
	}
	// Words above numbers are no row. Elsewhere, the names must be unlike the headings.
	wide := len(header) > 2 && len(header) == width
	numbers := wide && len(numericColumns(lowest(below))) > 0
	for i, heading := range header[:len(header)-1] {
		pair := header[i : i+2]
		named := role(heading) != "" && role(pair[1]) != "" || isPair(heading, pair[1], wordPairs) || isPair(pair[1], heading, wordPairs) || wide && isPair(heading, pair[1], letterPairs)
		if named && !slices.ContainsFunc(below, func(r row) bool { return resembles(r.cell(i), pair, numbers) || resembles(r.cell(i+1), pair, numbers) }) {
			return true
		}
	}
	return precedesEnds(header[0]) && (header[0] == "" || wide && startsWithDigit(below[0].cell(0))) && width == len(header) && (sep != ' ' && len(header) == len(r.cells) || r.quoted)
}

// resembles reports whether a name is one of some headings or, unless only that counts, follows them as node3 does node2, and c does b.
func resembles(name string, headings []string, exactly bool) bool {
	shape := func(text string) string {
		if base := strings.TrimRightFunc(text, isDigit); base != text {
			return base + "1"
		}
		return text[:max(len(text)-1, 0)]
	}
	return slices.ContainsFunc(headings, func(heading string) bool {
		return key(name) == key(heading) || !exactly && shape(key(name)) == shape(key(heading))
	})
}

// isMatrix recognises a square table whose headings are also the names of its rows.
func isMatrix(header []string, rows []row) bool {
	if len(header) < 3 || len(rows) != len(header)-1 && (len(rows) < sampleRows-headerRows || len(header) < len(rows)) {
		return false
	}
	for i, r := range rows {
		// R heads the columns of a matrix V1, V2 and so on, and numbers its rows.
		if heading := header[i+1]; heading != r.cell(0) && (len(rows) < 4 || heading != "V"+r.cell(0)) || !isNumber(r.cell(1)) && r.cell(1) != "" {
			return false
		}
	}
	// Two rows of a table from pandas are no matrix, unless they hold only 0 and 1.
	return len(rows) > 3 || header[0] == "" && !isNumberedHeader(header) || all(rows, func(r row) bool { return all(r.cells[1:], isBit) })
}

func isBit(cell string) bool { return cell == "0" || cell == "1" }

// isNumberedHeader recognises what pandas writes above an index and unnamed columns.
func isNumberedHeader(header []string) bool {
	return len(header) > 2 && slices.Equal(header[:3], []string{"", "0", "1"})
}
