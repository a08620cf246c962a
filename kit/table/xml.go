package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// An xmlScanner walks the elements of a file without holding them. It expands
// no entities but XML's own, and opens no other file.
type xmlScanner struct {
	top     scanner
	decoder *xml.Decoder
	depth   int
}

// An element is a start tag. Names are compared without their namespaces.
type element struct {
	xml.StartElement
	line int
}

func (e element) is(name string) bool { return e.Name.Local == name }

func (e element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return trim(a.Value)
		}
	}
	return ""
}

// properties returns those of some XML attributes that an element has.
func (e element) properties(names ...string) (properties []property) {
	for _, name := range names {
		if value := e.attr(name); value != "" {
			properties = append(properties, property{name, value})
		}
	}
	return properties
}

// readXML tells GraphML from GEXF by the root element.
func readXML(b *builder) error {
	text := b.top
	x := &xmlScanner{top: b.top, decoder: xml.NewDecoder(&text)}
	// The text is UTF-8 by now, whatever it declares.
	x.decoder.CharsetReader = func(_ string, text io.Reader) (io.Reader, error) { return text, nil }
	err := x.children(func(root element) error {
		switch {
		case b.format != "":
			return b.top.fail(root.line, secondNetworkAdvice)
		case root.is("graphml"):
			return readGraphML(b, x)
		case root.is("gexf"):
			return readGEXF(b, x)
		case strings.EqualFold(root.Name.Local, "html"):
			return b.top.failFile("this is a web page; download the data that it links to")
		}
		return b.top.fail(root.line, fmt.Sprintf("this is XML with the root %s, not GraphML or GEXF; %s", show(root.Name.Local), saveAsAdvice))
	})
	if names, line := b.undeclared(); names != nil {
		b.remarks = append(b.remarks, fmt.Sprintf("from line %d on, edges name nodes that are not declared, which were added: %s", line, showSome(names)))
	}
	return err
}

// onlyGraph visits the root's one graph, and its keys.
func (x *xmlScanner) onlyGraph(readKey, readGraph func(element) error) error {
	seen := false
	return x.children(func(e element) error {
		switch {
		case e.is("key"):
			return readKey(e)
		case !e.is("graph"):
			return nil
		case seen:
			return x.top.fail(e.line, secondNetworkAdvice)
		}
		seen = true
		return readGraph(e)
	})
}

// children visits those of the element that was just opened, or at the top the
// root. It skips the content of a child that visit has not read.
func (x *xmlScanner) children(visit func(element) error) error { return x.walk(visit, io.Discard) }

// text returns that of the element that was just opened, without its children's.
func (x *xmlScanner) text() (string, error) {
	var text strings.Builder
	err := x.walk(skipElement, &text)
	return trim(text.String()), err
}

func skipElement(element) error { return nil }

// walk is children and text in one.
func (x *xmlScanner) walk(visit func(element) error, text io.Writer) error {
	for {
		line, _ := x.decoder.InputPos()
		token, err := x.decoder.Token()
		if err != nil {
			return x.explain(err, line)
		}
		switch token := token.(type) {
		case xml.StartElement:
			outside := x.depth
			if x.depth++; x.depth > maxDepth {
				return x.top.fail(line, fmt.Sprintf("elements are nested deeper than the limit of %d", maxDepth))
			}
			if err = visit(element{token, line}); err == nil && x.depth > outside {
				err = x.children(skipElement)
			}
			if err != nil {
				return err
			}
		case xml.EndElement:
			x.depth--
			return nil
		case xml.CharData:
			_, _ = text.Write(token) // neither writer can fail
		}
	}
}

// explain returns nil at the file's proper end.
func (x *xmlScanner) explain(err error, line int) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	cause := strings.TrimPrefix(err.Error(), "xml: ")
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		line, cause = syntax.Line, syntax.Msg
	}
	return x.top.fail(line, fmt.Sprintf("the XML is malformed (%s); correct it, or copy the file again if it is cut short", strings.ToValidUTF8(clip(cause, 120), "")))
}
