package table

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree/internal/textfile"
)

// scan uses the smallest blocks, so that every test crosses their ends.
func scan(text string) scanner { return newScanner("f", textfile.DataOf(text, 16)) }

func edgesOf(text string) (*NetworkFile, error) { return readNetwork(scan(text), Options{}) }

func describe(net *NetworkFile) string {
	var edges []string
	for _, e := range net.Edges() {
		edges = append(edges, fmt.Sprintf("%s>%s:%g", net.Names[e.From], net.Names[e.To], e.Weight))
	}
	return strings.Join(edges, " ")
}

func TestEdgeFormsGiveTheCleanResult(t *testing.T) {
	for want, texts := range map[string][]string{
		"1>2:1 2>3:1 3>1:1": {
			"1 2\n2 3\n3 1",
			"1,2\r2,3\r3,1\r",
			"1, 2\n\n2, 3\n,\n3, 1,\n",
			"  1   2\n2\t3\n3 \t 1 # last\n",
			"1\t2\n2\t3\n3 1\n",
			"sep=;\n1;2\n2;3\n3;1\n",
			"https://example.org/net.html\r\n# Nodes: 3\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n2\t3\r\n3\t1\r\n",
			"Contact network\n1 2\n2 3\n3 1\n",
			"Contacts in 2024\n1 2\n2 3\n3 1\n",
			"Calls from May to June\n1 2\n2 3\n3 1\n",
			"Survey 2024\n1\t2\n2\t3\n3\t1\n",
			"u,v\n1,2\n2,3\n3,1\n",
			"% konect\n1 2\n#4 5\n2 3\n// end\n3 1\n",
			"TO|From\n2|1\n3|2\n1|3\n",
			",source,target\n0,1,2\n1,2,3\n2,3,1\n",
			"from,to\n1,2\n\ufefffrom,to\n2,3\n3,1\n",
		},
		"ann>bob:1.5 bob>cy:1234 cy>ann:1": {
			"ann,bob,1.5\nbob,cy,1234\ncy,ann\n",
			"ann;bob;1,5\nbob;cy;1.234\ncy;ann;\n",
			"ann bob 1,5\nbob cy 1234\ncy ann 1,0\n",
			"\"ann\" , \"bob\",\"1.5\"\nbob,cy,\"1,234\"\ncy,ann,1e0 # plain\n",
			"School contacts\nann,bob,1.5\nbob,cy,1234\ncy,ann,1\n",
			"Contacts, March 2024\n\nSource,Target,Type,Id,Weight\nann,bob,x,0,1.5\nbob,cy,x,1,1234\ncy,ann,x,2,1\n",
			"who,whom,Delay\nann,bob,1.5\nbob,cy,1234\ncy,ann,1\n",
			"Person A\tPerson B\tminutes\nann\tbob\t1.5\nbob\tcy\t1234\ncy\tann\t1\n",
			"#source,target,weight\nann,bob,1.5\nbob,cy,1234\ncy,ann,1\n",
		},
		"a>b:1 b>c:1":                 {"a,b\nb,c\n", "a b\nb c\n", "node1 node2\na b\nb c\n"},
		"node1>node2:1 node3>node4:1": {"node1,node2\nnode3,node4\n"},
		"hub>1:1 1>2:1":               {"hub,1\n1,2\n"},
		"source>target:1 source>a:1":  {"from,to\nsource,target\nsource,a\n"},
		"NA>EU:1 EU>Total:1":          {"NA,EU\nEU,Total\n"},
		"#go>#ai:1":                   {"\"#go\",#ai\n"},
		`Lee, A>J "B" é:1 J "B" é>x:1`: {
			"\"Lee, A\",\"J \"\"B\"\" é\"\nJ \"B\"\u00a0e\u0301,x\n",
			"Lee, A;J \"B\" é\nJ \"B\" é;x\n",
		},
	} {
		for _, text := range texts {
			if net, err := edgesOf(text); err != nil {
				t.Errorf("%q: %v", text, err)
			} else if got := describe(net); got != want {
				t.Errorf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}

func TestDoubtfulEdgesAreRefused(t *testing.T) {
	for _, c := range []struct{ text, line, cause string }{
		{"", "f:", "no edges"},
		{"1 2\n3\n4 5\n", "f:2:", "two names"},
		{"1\t2\n1\t\t3\n", "f:2:", "two names"},
		{"ann\tbob\nann lee\nbob\tcy\n", "f:2:", "two names"},
		{"7\n1 2\n2 3\n", "f:1:", "two names"},
		{"7-8\n1 2\n2 3\n", "f:1:", "malformed edge"},
		{"7;8\n1,2\n2,3\n", "f:1:", "malformed edge"},
		{"7 8 x\n1 2 1\n2 3 1\n", "f:1:", "not a number"},
		{"dee\nann,bob\nbob,cy\n", "f:1:", "malformed edge"},
		{"ann bob\nann,cy\nbob,cy\n", "f:1:", "malformed edge"},
		{"dee,eve,oops\nann,bob,1\nbob,cy,2\n", "f:1:", "malformed edge"},
		{"ann,bob,5\n1,2,3\n2,3,4\n", "f:1:", "title or an edge"},
		{"ann,bob\nbob,cy\n1,2\n2,3\n", "f:1:", "title or an edge"},
		{"Network 2024\n1 2\n2 3\n", "f:1:", "title or an edge"},
		{"Contact network\na b 1\nb c 2\n", "f:1:", "title or an edge"},
		{"ann,bob\nfrom,to\nbob,cy\n", "f:1:", "title or an edge"},
		{"source,target\nsource,a\n", "f:1:", "header or an edge"},
		{"from,to\nfrom,a\nfrom,to\n", "f:3:", "header again"},
		{"from,weight\na,1\n", "f:1:", "both from and to"},
		{"time,to\n5,a\n", "f:1:", "both from and to"},
		{",V1\n1,10\n2,11\n", "f:1:", "both from and to"},
		{"user,item\np1,p2\np2,p3\n", "f:1:", "header or an edge"},
		{"u v\nann bob\nbob cy\n", "f:1:", "header or an edge"},
		{"1 2\n2 3\n4\n", "f:3:", "write its name as both"},
		{"from,to\na,b,3\n", "f:2:", "header has 2"},
		{"from,to,cost,delay\na,b,1,2\n", "f:1:", "could be the weight"},
		{"a,b,1\nb,c,1,5\n", "f:2:", "4 values"},
		{"a,b,1\nb,c,NaN\n", "f:2:", "not a number"},
		{"a,b,1e999\n", "f:1:", "too large"},
		{"a;b;1,234\nb;c;2\n", "f:1:", "write 1234 or 1.2340"},
		{"a;b;1.234\nb;c;2\n", "f:1:", "write 1234 or 1.2340"},
		{"1,2.0\n2,3.0\n", "f:1:", "one node or two"},
		{"1,2\n2E+00,3\n", "f:2:", "one node or two"},
		{"1.23457E+11,2\n2,3\n", "f:1:", "rounded"},
		{"from\tto\n-\t-\n1\t2\n", "f:2:", "a gap, a unit or a total"},
		{"1,2\n2,NA\n", "f:2:", "a gap, a unit or a total"},
		{"1,2\n2,3\nTotal,5\n", "f:3:", "a gap, a unit or a total"},
		{"from\tto\n#DIV/0!\t2\n2\t3\n", "f:2:", "spreadsheet's error"},
		{"#N/A,2\n2,3\n3,4\n", "f:1:", "spreadsheet's error"},
		{"ann,bob\nbob,#REF!\n", "f:2:", "spreadsheet's error"},
		{"go,ai\n#ml,go\n", "f:2:", "comment or a row"},
		{"#ml,go\ngo,ai\n", "f:1:", "comment or a row"},
		{"a,b\nb,c # note\n", "f:2:", "comment"},
		{"a,b\n\"b,c\nc,d\n", "f:2:", "never closed"},
		{"a,b\n\"b,c\nc\",d\n", "f:2:", "close the quote"},
		{"\"A long title here\na,b\n\"c\",d\nd,e\ne,f\n", "f:1:", "closing quote"},
	} {
		net, err := edgesOf(c.text)
		if err == nil {
			t.Errorf("%q: read as %s", c.text, describe(net))
		} else if !strings.HasPrefix(err.Error(), c.line) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %q, want %s and %q", c.text, err, c.line, c.cause)
		}
	}
}

// A first row that has lost or gained a value is never taken for a title.
func TestDamagedRowIsNeverDropped(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sep := rapid.SampledFrom([]string{",", ";", "\t", " "}).Draw(t, "separator")
		name := rapid.SampledFrom([]string{"%d", "p%d"}).Draw(t, "name")
		rows := make([]string, rapid.IntRange(3, 8).Draw(t, "rows"))
		for i := range rows {
			node := rapid.IntRange(0, 20)
			rows[i] = fmt.Sprintf(name+sep+name+sep+"2", node.Draw(t, "from"), node.Draw(t, "to"))
		}
		at := rapid.IntRange(0, len(rows)-1).Draw(t, "at")
		first, _, _ := strings.Cut(rows[at], sep)
		rows[at] = rapid.SampledFrom([]string{first, rows[at] + "x", rows[at] + sep + "9", `"` + rows[at]}).Draw(t, "damage")
		if net, err := edgesOf(strings.Join(rows, "\n")); err == nil {
			t.Fatalf("%q read as %s", rows, describe(net))
		} else if want := fmt.Sprintf("f:%d:", at+1); !strings.HasPrefix(err.Error(), want) {
			t.Fatalf("%q: got %q, want %s", rows, err, want)
		}
	})
}
