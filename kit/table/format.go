package table

import "strings"

// markBytes is how much of a line is searched for the mark of a format.
const markBytes = 256

const (
	saveAsAdvice        = "save the network as GraphML or as an edge list"
	secondNetworkAdvice = "a second network starts here; save each in a file of its own"
)

var xmlStart = compile(`(?i)^<(\?xml|!--|!doctype|(\w+:)?(graphml|gexf|html)[\s>]|\w+\s+[\w:]+=["'])`)

// foreignFormats are not read, and are known by a mark near their start. A file that
// bears no mark must still show that it is an edge list.
var foreignFormats = []struct {
	mark pattern
	name string
}{
	{compile(`^(\[\s*)?\{\s*"[^"]*"\s*:|^\[\s*\[`), "JSON"},
	{compile(`(?m)^(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{`), "a Graphviz file"},
	{compile(`^#.*\s+# GMT \w{3} \w{3} `), "an adjacency list from networkx"},
	{compile(`(?im)^"?dl[\s,;]+(n[rcm]?|format)\s*(=|\s\d)`), "a UCINET DL file"},
	{compile(`(?im)^"?(node|edge)def>`), "a GDF file, as Gephi and GUESS write"},
	{compile(`(?im)^\*(node|tie) (data|properties)`), "a VNA file, as NetDraw writes"},
	{compile(`(?m)^(LEDA\.GRAPH|\(tlp |\*Nodes\b|>>(graph|sparse)6<<|33D32945 )`), "a LEDA, Tulip, NWB, graph6 or SteinLib file"},
	{compile(`(?m)^(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)`), "a TSPLIB file"},
	{compile(`^(graph|flowchart) (TD|TB|BT|LR|RL)\b`), "a Mermaid diagram"},
	{compile(`(?im)^(n(cols|rows)[\s,;]+\d+[\s,;]+n(cols|rows)\b|north:.*\s+south:)`), "an ESRI or GRASS ASCII raster, which has cells and no edges"},
	{compile(`^P[1-3]\s*\n(#.*\n)*\d+\s+\d+\s`), "a Netpbm picture, which has pixels and no edges"},
}

// read recognises a file's format by its content, and gives the builder its nodes and edges.
func (b *builder) read() error {
	start := b.top.start(4096)
	switch {
	case xmlStart.matches(start):
		return readXML(b)
	case isGML(b.top):
		return readGML(b)
	case strings.HasPrefix(start, "version https://git-lfs"):
		return b.top.failFile("this is a Git LFS pointer, not the data; fetch that with git lfs pull")
	}
	// The other formats have a line that marks them, above the first row of numbers.
	for s, rows := b.top, 0; s.rest != "" && rows < headerRows; {
		at := s
		line := clip(trim(s.nextLine()), markBytes)
		switch {
		case matrixBanner.matches(line):
			return readMatrixMarket(b, at)
		case pajekStart.matches(line):
			return readPajek(b, at)
		case konectBanner.matches(line):
			return readKonect(b, at)
		case tntpStart.matches(line):
			return readTNTP(b, at)
		case dimacsStart.matches(line):
			return readDIMACS(b, at)
		case startsWithDigit(line):
			rows = headerRows
		}
		_, comment := uncomment(line)
		rows += oneIf(!comment && line != "" && line != "c" && !strings.HasPrefix(line, "c "))
	}
	for _, foreign := range foreignFormats {
		if foreign.mark.matches(strings.ReplaceAll(start, "\r", "\n")) {
			return b.top.failFile("this is " + foreign.name + "; " + saveAsAdvice)
		}
	}
	if !b.chosen.has("from") && isTGF(b.top) {
		return b.top.failFile(`this is a TGF file, with nodes above a line "#" and edges below it; ` + saveAsAdvice)
	}
	return readList(b)
}

// isTGF reports whether rows that each start with a new id come before a line "#", and the next joins two of them.
func isTGF(s scanner) bool {
	s.sep = ' '
	ids := newNodeIndex(s.data.Bytes)
	for r := (row{}); s.next(&r); {
		if trim(r.text) == "#" && len(ids.names) > 0 {
			s.nextData(&r)
			_, from := ids.find(r.cell(0))
			_, to := ids.find(r.cell(1))
			return from && to
		}
		if known := len(ids.names); !r.comment && (ids.add(r.cell(0)) < known || strings.ContainsAny(r.cell(0), separators)) {
			break
		}
	}
	return false
}

// readList reads a file that bears no mark of its format, if it shows itself to be an edge list.
func readList(b *builder) error {
	if sep, found := findDictionaries(b.top); found {
		return readNetworkx(b, sep)
	}
	form, err := readTable(b, b.top, b.chosen)
	if err != nil || b.chosen.has("from") {
		return err
	}
	if found, err := form.rereadAsMatrix(b); found || err != nil {
		return err
	}
	return form.checkEvidence(b)
}
