package table

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func edgesOf(text string) (*Network, error) { return readEdges(newScanner("f", []byte(text))) }

func describe(net *Network) string {
	var edges []string
	for _, e := range net.Edges {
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
		{"%%MatrixMarket matrix\n3 3 1\n1 2\n", "f:1:", "Matrix Market"},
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

func FuzzReadEdges(f *testing.F) {
	for _, seed := range []string{"1 2\n2 3\n", "Title\nfrom;to;w\n\"a\";b;1,5\r\n# c\n", "sep=,\n#a,b\n\"x\ny\",z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = read[person](newScanner("f", []byte(text)))
		net, err := edgesOf(text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("%q does not name the file", err)
			}
			return
		}
		clean, line := "from_node,to_node,weight\n", 0
		quote := func(i int) string { return `"` + strings.ReplaceAll(net.Names[i], `"`, `""`) + `"` }
		for _, e := range net.Edges {
			if e.Line <= line || math.IsNaN(e.Weight) || math.IsInf(e.Weight, 0) {
				t.Fatalf("bad edge %+v after line %d", e, line)
			}
			line = e.Line
			clean += fmt.Sprintf("%s,%s,%.17e\n", quote(e.From), quote(e.To), e.Weight)
		}
		if again, err := edgesOf(clean); err == nil && len(again.Edges) != len(net.Edges) {
			t.Fatalf("the clean file gives %s, not %s", describe(again), describe(net))
		}
	})
}

func BenchmarkReadEdges(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			var text []byte
			for i := range rows {
				text = fmt.Appendf(text, "%d,%d,%d\n", i/100, i*7919%100_000, 1+i%9)
			}
			path := filepath.Join(b.TempDir(), "edges.csv")
			if err := os.WriteFile(path, text, 0o600); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				if net, err := ReadEdges(path); err != nil || len(net.Edges) != rows {
					b.Fatal(err)
				}
			}
		})
	}
}
