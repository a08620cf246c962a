package table

import (
	"fmt"
	"slices"
	"strings"
)

// The formats in which road networks are published.
var (
	tntpStart    = compile(`^<(NUMBER OF (ZONES|NODES|LINKS)|FIRST THRU NODE)>`)
	tntpMetadata = compile(`^<([^>]*)>\s*(\d*)`)
	tntpColumns  = strings.Fields("init_node term_node capacity length free_flow_time b power speed toll link_type")
	dimacsStart  = compile(`^p\s+(aux\s+\w+\s+)?[a-z]+\s+\d+\s+\d+$|^p\s+aux\s`)
)

// readTNTP takes a scanner at the metadata. Links lead one way, and a comment after ~ heads their columns.
func readTNTP(b *builder, s scanner) error {
	b.format = "TNTP"
	counts, header := map[string]int{}, tntpColumns
	for s.rest != "" {
		line := trim(s.nextLine())
		text, _, _ := strings.Cut(strings.TrimPrefix(line, "~"), ";")
		cells := strings.Fields(text)
		switch metadata := tntpMetadata().FindStringSubmatch(line); {
		case metadata != nil:
			counts[metadata[1]], _ = plainNumber(metadata[2])
		case len(cells) == 0:
		case line[0] == '~':
			if strings.Count(text, "\t") > 1 {
				cells = strings.FieldsFunc(trim(text), func(r rune) bool { return r == '\t' })
			}
			if len(cells) > 2 && b.net.edges.count == 0 && isPair(cells[0], cells[1], wordPairs) {
				header = slices.DeleteFunc(cells, func(cell string) bool { return trim(cell) == "" })
				header = append(header, tntpColumns[min(len(header), len(tntpColumns)):]...)
			}
		case counts["NUMBER OF LINKS"] == 0:
			return s.failFile("this is a TNTP file with no <NUMBER OF LINKS>, such as one of trips; name the network's file, which usually ends in _net.tntp")
		case len(cells) < 2 || len(cells) > len(header) || !onlyDigits(cells[0]+cells[1]):
			return s.fail(s.line, show(line)+" is not two numbered nodes and the values of a link; correct it")
		default:
			edge, _ := b.linkIDs(cells[0], cells[1], true, s.line)
			for i, cell := range cells[2:] {
				b.net.edgeAttributes.set(trim(header[2+i]), edge, cell)
			}
		}
	}
	if promised := counts["NUMBER OF LINKS"]; promised != b.net.edges.count {
		return s.failFile(promiseAdvice(promised, b.net.edges.count))
	}
	// Some networks number their nodes with gaps, and then the count shows no lone node.
	nodes := counts["NUMBER OF NODES"]
	if within, ok := extent(&b.net.edges, 0, b.nodes.names); ok && within.first == 1 && max(within.rows, within.columns) <= nodes {
		return b.addNumbered("", 1, nodes, 1)
	}
	return nil
}

// readDIMACS takes a scanner at the line that states the problem: shortest paths, or an undirected graph.
func readDIMACS(b *builder, s scanner) error {
	b.format = "DIMACS"
	problem := strings.Fields(s.nextLine())
	tag, known := map[string]string{"sp": "a", "edge": "e", "edges": "e", "col": "e"}[problem[1]]
	size, ok := parseSizes(problem[2:])
	if !known || !ok {
		return s.fail(s.line, fmt.Sprintf("this is a DIMACS file of the kind %s; only those of the kinds sp and edge hold a network that can be read", show(problem[1])))
	}
	s.sep = ' '
	m := matrix{builder: b, body: s, size: size, symmetric: tag == "e", tag: tag}
	return m.read()
}
