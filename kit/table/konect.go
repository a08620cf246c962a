package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// konectBanner gives the structure: undirected, directed or two-mode.
var konectBanner = compile(`(?i)^"?%[\s,;|]*(sym|asym|bip)($|[\s,;|"])`)

// readKonect takes a scanner at the banner. The rows are from, to, and then
// optionally a weight and a time.
func readKonect(b *builder, s scanner) error {
	structure := strings.ToLower(konectBanner().FindStringSubmatch(clip(trim(s.nextLine()), markBytes))[1])
	chosen := b.chosen
	if _, rows := chooseSeparator(s, 2); commonWidth(rows) == 4 && !chosen.has("from") && chosen.width() == 0 {
		chosen = chosen.asList("from", "to", "weight", "time")
	}
	if _, err := readTable(b, b.top, chosen); err != nil {
		return err
	}
	b.format = "KONECT"
	b.net.Directed = slices.Repeat([]bool{structure == "asym"}, b.net.edges.count)

	// The next line may count the edges and the nodes, which shows those that have no edge.
	comment, _ := uncomment(strings.TrimPrefix(s.nextLine(), `"`))
	var counts sizes
	if cells := (&row{text: comment}).words(); len(cells) == 3 {
		counts, _ = parseSizes([]string{cells[1], cells[2], cells[0]})
	}
	if within, ok := extent(&b.net.edges, 0, b.nodes.names); !ok || within.first != 1 || !counts.holds(within) || counts.entries != b.net.edges.count {
		counts = sizes{}
	}
	if structure == "bip" {
		return splitModes(b, counts, s.line)
	}
	return b.addNumbered("", 1, max(counts.rows, counts.columns), s.line)
}

// splitModes keeps the nodes of the edges' second column apart from those of the
// first. It renames them only if some name is in both, or if the file counts them.
func splitModes(b *builder, counts sizes, line int) error {
	names, edges := b.nodes.names, b.net.edges
	inFirst, prefix := make([]bool, len(names)), ""
	for _, e := range edges.all() {
		inFirst[e.From] = true
	}
	if _, shared := edges.find(func(_ int, e Edge) bool { return inFirst[e.To] }); shared || counts.rows > 0 {
		prefix = secondMode
		b.remarks = append(b.remarks, "names of the second mode start with "+prefix)
	}
	b.nodes, b.net.edges = newNodeIndex(b.top.data.Bytes), edgeList{expected: edges.count}
	first := map[int]bool{}
	for _, e := range edges.all() {
		e.From, e.To = b.nodes.add(names[e.From]), b.nodes.add(prefix+names[e.To])
		first[e.From] = true
		b.net.edges.add(e)
	}
	if e, clash := b.net.edges.find(func(_ int, e Edge) bool { return first[e.To] }); clash {
		return b.top.failFile(fmt.Sprintf("%s would name a node of each mode; give the two modes different names", show(b.nodes.names[e.To])))
	}
	err := cmp.Or(b.addNumbered("", 1, counts.rows, line), b.addNumbered(secondMode, 1, counts.columns, line))
	b.markModes(func(node int) bool { return !first[node] && (counts.rows == 0 || !onlyDigits(b.nodes.names[node])) })
	return err
}
