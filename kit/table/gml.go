package table

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

// maxDepth bounds the nesting of GML's lists and of XML's elements.
const maxDepth = 100

// A gml is a GML file being read. It has pairs of a key and a value, which is a
// word, a string in quotes, or a list of more pairs in square brackets.
type gml struct {
	*builder
	s     scanner
	depth int
}

// isGML reports whether a file opens the list "graph" after a few pairs such as Creator.
func isGML(top scanner) bool {
	g := gml{s: top}
	for range headerRows {
		if key, value, err := g.pair(); key == "" || err != nil || g.depth > 0 {
			return value == "[" && strings.EqualFold(key, "graph")
		}
	}
	return false
}

func readGML(b *builder) error {
	b.format = "GML"
	g := &gml{builder: b, s: b.top}
	graphs, directed := 0, false
	// The graph may give its direction last, and Gephi gives each edge its own.
	own := b.net.edgeAttributes.add("directed")
	for g.skipSpace(); g.s.rest != "" || g.depth > 0; g.skipSpace() {
		depth := g.depth
		key, value, err := g.pair()
		switch key, list := strings.ToLower(key), g.depth > depth; {
		case err != nil:
		case list && depth == 0 && key == "graph":
			if graphs++; graphs > 1 {
				err = g.s.fail(g.s.line+1, secondNetworkAdvice)
			}
		case list:
			err = g.readList(depth == 1 && key == "node", depth == 1 && key == "edge")
		case depth == 1 && key == "directed":
			directed = isTrue(value)
		}
		if err != nil {
			return err
		}
	}
	// An id that no node has may be a label.
	if names, line := b.undeclared(); names != nil {
		return b.top.fail(line, fmt.Sprintf("this edge has the end %s, but no node has that id; correct it, or add the node", show(names[0])))
	}
	b.net.Directed = slices.Repeat([]bool{directed}, b.net.edges.count)
	for edge, value := range own.owned {
		b.net.Directed[edge] = isTrue(value)
	}
	b.net.edgeAttributes.remove(own)
	b.takeLabels()
	return nil
}

func isTrue(value string) bool { return value == "1" || strings.EqualFold(value, "true") }

// readList reads the one that was just opened, and skips it unless it is a node or an edge.
func (g *gml) readList(node, edge bool) error {
	line := g.s.line + 1
	properties, err := g.appendProperties(make([]property, 0, 4), "")
	take := func(name string) (value string) {
		if i := slices.IndexFunc(properties, func(p property) bool { return strings.EqualFold(p.name, name) }); i >= 0 {
			value, properties[i].value = properties[i].value, ""
		}
		return value
	}
	owner, into := 0, &g.net.nodeAttributes
	switch {
	case err != nil, !node && !edge:
		return err
	case node:
		owner, err = g.declare(take("id"), line)
	default:
		owner, err = g.linkIDs(take("source"), take("target"), false, line)
		into = &g.net.edgeAttributes
	}
	into.setAll(owner, properties)
	return err
}

// appendProperties names what is in a nested list by both keys, as in graphics.x.
func (g *gml) appendProperties(properties []property, prefix string) ([]property, error) {
	for depth := g.depth; ; {
		key, value, err := g.pair()
		switch name := prefix + key; {
		case err != nil || g.depth < depth:
			return properties, err
		case g.depth > maxDepth:
			return nil, g.s.fail(g.s.line+1, fmt.Sprintf("lists are nested deeper than the limit of %d", maxDepth))
		case len(name) > maxNameBytes:
			return nil, g.s.fail(g.s.line+1, longNameAdvice(name))
		case g.depth > depth:
			if properties, err = g.appendProperties(properties, name+"."); err != nil {
				return nil, err
			}
		case value != "_networkx_list_start": // how networkx marks a list of one value
			properties = append(properties, property{name, value})
		}
	}
}

// pair reads the next one, and keeps count of the depth. The key is empty at the end of a list.
func (g *gml) pair() (key, value string, err error) {
	key = g.token()
	line := g.s.line + 1
	switch {
	case key == "":
		return "", "", g.s.fail(line, "the file ends before every [ is closed; copy it again if it is cut short")
	case key == "]" && g.depth > 0:
		g.depth--
		return "", "", nil
	case strings.IndexByte(`[]"`, key[0]) >= 0 || startsWithDigitOrSign(key):
		return "", "", g.s.fail(line, show(key)+" stands where GML needs a key; check the brackets, and quote values that hold spaces")
	}
	switch value = g.token(); {
	case value == "" || value == "]":
		err = g.s.fail(line, show(key)+" has no value; give it one, and quote values that hold spaces")
	case value == "[":
		g.depth++
	case value == `"`:
		err = g.s.fail(line, "a quote is never closed; close it or remove it")
	case value[0] == '"':
		value = html.UnescapeString(value[1 : len(value)-1])
	}
	return key, value, err
}

// token returns a bracket, a word, a string with its quotes, or "" at the end.
func (g *gml) token() string {
	g.skipSpace()
	rest := g.s.rest
	if strings.HasPrefix(rest, `"`) {
		return g.quoted()
	}
	end := strings.IndexFunc(rest, func(r rune) bool { return r <= ' ' || r == '[' || r == ']' || r == '"' })
	if end < 0 {
		end = len(rest)
	} else if end == 0 {
		end = 1
	}
	g.s.skip(end)
	return rest[:end]
}

// quoted returns a string with its quotes, or one quote if it is never closed.
func (g *gml) quoted() string {
	var earlier strings.Builder // what lies in blocks before the current one
	for from := 1; g.s.rest != ""; from = 0 {
		if length := strings.IndexByte(g.s.rest[from:], '"'); length >= 0 {
			token := earlier.String() + g.s.rest[:from+length+1]
			g.s.skip(from + length + 1)
			g.s.line += max(strings.Count(token, "\n"), strings.Count(token, "\r"))
			return token
		}
		earlier.WriteString(g.s.rest)
		g.s.nextBlock()
	}
	return `"`
}

func (g *gml) skipSpace() {
	for g.s.rest != "" && (g.s.rest[0] <= ' ' || g.s.rest[0] == '#') {
		if c := g.s.rest[0]; c == '\n' || c == '\r' || c == '#' {
			g.s.nextLine()
		} else {
			g.s.skip(1)
		}
	}
}
