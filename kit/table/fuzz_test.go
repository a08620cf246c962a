package table

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/warptree/warptree/internal/textfile"
)

// largeCount matches what may declare so many nodes that the fuzzer would stall.
var largeCount = regexp.MustCompile(`(^|\D)\d{5,8}($|\D)`)

// FuzzReadNetwork starts from a file in every format.
func FuzzReadNetwork(f *testing.F) {
	for _, c := range readable {
		f.Add(c.text, c.columns)
	}
	for _, c := range unreadable {
		f.Add(c.text, c.columns)
	}
	f.Add("sep=,\n#a,b\n\"x\ny\",z", "")
	f.Fuzz(func(t *testing.T, text, columns string) {
		if largeCount.MatchString(text) {
			t.Skip()
		}
		o := Options{Columns: columns}
		net, err := readNetwork(scan(text), o)
		whole, wholeErr := readNetwork(newScanner("f", textfile.DataOf(text, len(text)+1)), o)
		if err != nil || wholeErr != nil {
			if err == nil || wholeErr == nil || !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("in blocks: %v; whole: %v", err, wholeErr)
			}
			return
		}
		if content(net) != content(whole) {
			t.Fatalf("in blocks: %s; whole: %s", content(net), content(whole))
		}
		checkSound(t, net)
	})
}

func checkSound(t *testing.T, net *NetworkFile) {
	seen := map[string]bool{"": true}
	for _, name := range net.Names {
		if seen[name] {
			t.Fatalf("the name %q is empty or repeated", name)
		}
		seen[name] = true
	}
	for _, e := range net.Edges() {
		if e.Line < 1 || math.IsNaN(e.Weight) || math.IsInf(e.Weight, 0) {
			t.Fatalf("bad edge %+v", e)
		}
	}
	if net.Times != nil && len(net.Times) != net.EdgeCount() || net.Directed != nil && len(net.Directed) != net.EdgeCount() {
		t.Fatalf("%d edges have %d times and %d directions", net.EdgeCount(), len(net.Times), len(net.Directed))
	}
	if net.Ends != nil && (len(net.Ends) != len(net.Times) || len(net.OpenEnds) != len(net.Ends)) {
		t.Fatalf("%d times have %d ends, and %d that may be open", len(net.Times), len(net.Ends), len(net.OpenEnds))
	}
	for i, start := range net.Times {
		if math.IsInf(start, 0) || math.IsNaN(start) || net.Ends != nil && !(net.Ends[i] >= start) {
			t.Fatalf("edge %d has a bad time: %s", i, content(net))
		}
	}
	if strings.ContainsAny(net.Summary, "\r\n") {
		t.Fatalf("the summary %q is not one line", net.Summary)
	}
	for _, a := range net.nodeAttributes.all {
		a.values(len(net.Names))
	}
	for _, a := range net.edgeAttributes.all {
		a.values(net.EdgeCount())
	}
}

func FuzzReadPopulation(f *testing.F) {
	f.Add("Title\nname;age;income;immune\n\"a\";3;1,5;yes\r\n# c\n", "")
	f.Add("ann\t3\t1.5\tno\n", "name,age,income,immune")
	f.Add("who,years\nann,3\n", "name=who,age=2")
	f.Fuzz(func(t *testing.T, text, columns string) {
		p, err := readPopulation[person](scan(text), Options{Columns: columns})
		if err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("%q does not name the file", err)
		}
		if err == nil && len(p.Rows) > 1+strings.Count(text, "\n")+strings.Count(text, "\r") {
			t.Fatalf("%d rows are more than the lines", len(p.Rows))
		}
	})
}
