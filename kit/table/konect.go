package table

import (
	"regexp"
	"slices"
	"strings"
)

// konectBanner gives the structure: undirected, directed or two-mode.
var konectBanner = regexp.MustCompile(`(?i)^"?%[\s,;|]*(sym|asym|bip)($|[\s,;|"])`)

// readKonect takes a scanner at the banner. The rows are from, to, and then
// optionally a weight and a time.
func readKonect(b *builder, s scanner) error {
	structure := strings.ToLower(konectBanner.FindStringSubmatch(clip(trim(s.nextLine()), markBytes))[1])
	chosen := b.chosen
	if _, rows := separatorFor(s, 2); commonWidth(rows) == 4 && !chosen.hasEnds() && chosen.width() == 0 {
		chosen = listOf("from", "to", "weight", "time")
	}
	form, err := findForm(b.top, chosen)
	if err != nil {
		return err
	}
	if b.chosen.refuses("time") {
		form.time = -1
	}
	if err := form.read(b); err != nil {
		return err
	}
	b.format = "KONECT"
	b.net.Directed = slices.Repeat([]bool{structure == "asym"}, b.net.edges.count)

	// The next line may count the edges and the nodes, which shows those that have no edge.
	comment, _ := uncomment(strings.TrimPrefix(s.nextLine(), `"`))
	counts, counted := konectCounts(comment, b)
	if counted {
		if err := b.checkCount(counts.rows+counts.columns*oneIf(structure == "bip"), s.line); err != nil {
			return err
		}
	}
	if structure == "bip" {
		return finishTwoModes(b, counts)
	}
	b.addNumbered("", 1, max(counts.rows, counts.columns))
	return nil
}

// konectCounts reads a line of counts. They are zero unless the edges bear them out.
func konectCounts(comment string, b *builder) (counts sizes, ok bool) {
	cells := strings.FieldsFunc(comment, isSeparatorOrQuote)
	if len(cells) != 3 {
		return sizes{}, false
	}
	counts, ok = parseSizes([]string{cells[1], cells[2], cells[0]})
	lowest, highestFrom, highestTo, numbered := extent(&b.net.edges, 0, b.nodes.names)
	if !ok || !numbered || counts.entries != b.net.edges.count || lowest < 1 || highestFrom > counts.rows || highestTo > counts.columns {
		return sizes{}, false
	}
	return counts, true
}

func finishTwoModes(b *builder, counts sizes) error {
	renamed, err := b.splitModes(counts.rows > 0)
	if err != nil {
		return err
	}
	b.addNumbered("", 1, counts.rows)
	b.addNumbered(secondMode, 1, counts.columns)
	isSecond := make([]bool, len(b.nodes.names))
	for _, e := range b.net.Edges() {
		isSecond[e.To] = true
	}
	b.markModes(func(node int) bool {
		return isSecond[node] || counts.rows > 0 && strings.HasPrefix(b.nodes.names[node], secondMode)
	})
	if renamed {
		b.remarks = append(b.remarks, "names of the second mode start with "+secondMode)
	}
	return nil
}
