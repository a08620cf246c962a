package table

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// content shows names, then edges. An edge is a>b if directed, a-b if not and
// a,b if the file does not say, with any :weight, @time and ..end, which has ) if it is open.
func content(net *NetworkFile) string {
	text := strings.Join(net.Names, " ") + " |"
	for i, e := range net.Edges() {
		mark := ","
		if net.Directed != nil {
			mark = map[bool]string{true: ">", false: "-"}[net.Directed[i]]
		}
		text += " " + net.Names[e.From] + mark + net.Names[e.To]
		if e.Weight != 1 {
			text += fmt.Sprintf(":%g", e.Weight)
		}
		if net.Times != nil {
			text += fmt.Sprintf("@%.0f", net.Times[i])
		}
		if net.Ends != nil {
			text += fmt.Sprintf("..%.0f%s", net.Ends[i], map[bool]string{true: ")"}[net.OpenEnds[i]])
		}
	}
	return text
}

const (
	graphMLSample = `<?xml version="1.0"?><!-- a comment -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight"><default>3</default></key>
<key id="c" for="node" attr.name="colour"><default>grey</default></key><key id="k" for="edge" attr.name="kind"/>
<graph edgedefault="directed">
<edge source="a" target="b&amp;c"><data key="w">2.5</data><data key="k"><![CDATA[<kin>]]></data></edge>
<node id="b&amp;c"><data key="c">red</data></node>
<node id="a"><graph edgedefault="undirected"><node id="inner"/><edge source="inner" target="a"/></graph><data key="c">blue</data></node>
<node id="lone"/>
</graph></graphml>`
	gexfSample = `<gexf xmlns:viz="v"><graph defaultedgetype="undirected" mode="dynamic">
<attributes class="node"><attribute id="0" title="colour"><default>grey</default></attribute></attributes>
<nodes><node id="a"><attvalues><attvalue for="0" value="red"/></attvalues><viz:position x="1" y="2"/></node><node id="b"/><node id="lone"/></nodes>
<edges><edge source="a" target="b" weight="2"><spells><spell start="5" end="6"/><spell start="9"/></spells></edge>
<edge source="b" target="a" type="directed" start="7"/></edges></graph></gexf>`
	gmlSample = `Creator "someone" # a comment
graph [
  node [ id 1 label "Zo&#235;" graphics [ x 1.5 ] ] node [ id 2 label "b" note "runs over
the end of a line, and of a block" ]
  node [ id 7 ]
  edge [ source 1 target 2 value 4 ] edge [ source 2 target 1 ]
  directed 1
]`
	pajekSample = `% a comment
*Network test
*Vertices 4
1 "ann lee" 0.1 0.2 box ic Red
2 bob
*Arcs :1 "likes"
1 2 2.5
*Edgeslist
2 1 3
*Partition class
*Vertices 4
1
1
2
2`
)

const tntpSample = "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n" +
	"~ \tInit node \tTerm node \tCapacity\tLength (km)\tFree Flow Time\t;\n\t1\t2\t900\t4\t6\t;\n\t2\t3\t800\t5.5\t7\t;\n"

// gexfEdge is a file of one edge, given the end of its tag and its content.
func gexfEdge(rest string) string {
	return `<gexf><graph><nodes><node id="a"/><node id="b"/></nodes><edges><edge source="a" target="b" ` + rest + `</edge></edges></graph></gexf>`
}

func gexfWeights(values ...string) string {
	return `<attvalues><attvalue for="weight" ` + strings.Join(values, `/><attvalue for="weight" `) + `/></attvalues>`
}

// readable holds files, with a choice of columns, their content and a part of their summary.
var readable = []struct{ text, columns, want, summary string }{
	{"1 2\n2 3\n", "", "1 2 3 | 1,2 2,3", "read f as an edge list (from column 1, to column 2): 3 nodes, 2 edges"},
	{"from,to,year\n1,2,2019\n", "", "1 2 | 1,2:2019", `weight "year"`},
	{"from,to,year\n1,2,2019\n", "weight=none", "1 2 | 1,2", `edges also have "year"`},
	{"from,to,year\n1,2,2019\n", "time=year", "1 2 | 1,2@2019", `time "year"`},
	{"from,to,time\n1,2,5\n2,3,4\n", "", "1 2 3 | 1,2:5 2,3:4", `weight "time"`},
	{"a b 1e9\nb c 2e9\n", "", "a b c | a,b:1e+09 b,c:2e+09", "weight column 3"},
	{"1 5 8\n1 6 4\n1 7 1\n2 8 2\n2 7 9\n4 6 3\n4 5 7\n", "", "1 5 6 7 2 8 4 | 1,5:8 1,6:4 1,7 2,8:2 2,7:9 4,6:3 4,5:7", "an edge list"},
	{"Source,Target,Type\na,b,Directed\nb,c,Undirected\n", "", "a b c | a>b b-c", "some directed"},
	{"x,who,whom,n\n9,a,b,2\n", "from=who,to=whom,weight=4", "a b | a,b:2", `from "who", to "whom", weight "n"`},
	{"9 a b 2\n8 b c 3\n", "-,to,from,weight", "b a c | b,a:2 c,b:3", "from column 3"},

	// Times.
	{"t i j\n20 1 2\n40 2 3\n", "", "1 2 3 | 1,2@20 2,3@40", "a timed contact list"},
	{"# t i j\n20 1 2\n40 2 3\n", "", "1 2 3 | 1,2@20 2,3@40", `time "t"`},
	{"20 1 2 A B\n40 2 3 B B\n", "time,from,to", "1 2 3 | 1,2@20 2,3@40", "time column 1"},
	{"1600000020\t1\t2\n1600000040\t2\t3\n", "", "1 2 3 | 1,2@1600000020 2,3@1600000040", "time column 1"},
	{"src dst time\n1 2 1600000020\n", "", "1 2 | 1,2@1600000020", `time "time"`},
	{"date,from,to\n1970-01-02,a,b\n1970-01-01 01:00:00+01:00,b,c\n", "", "a b c | a,b@86400 b,c@0", `time "date"`},

	// R and pandas.
	{"\"\",\"V1\",\"V2\"\n\"1\",10,11\n\"2\",11,12\n", "", "10 11 12 | 10,11 11,12", `from "V1"`},
	{"\"from\" \"to\"\n\"1\" 10 11\n\"2\" 11 12\n", "", "10 11 12 | 10,11 11,12", `from "from"`},
	{",0,1\n0,10,11\n1,11,12\n", "", "10 11 12 | 10,11 11,12", `from "0"`},

	// networkx.
	{"0 1 {'weight': 4, 'kind': 'a b, c'}\n1 2 {}\n", "", "0 1 2 | 0,1:4 1,2", `edges also have "kind"`},
	{"a,b,{'weight': np.float64(0.5), 'time': 3}\n", "", "a b | a,b:0.5@3", "a networkx edge list"},
	{"(0, 0) (0, 1) {}\n", "", "(0, 0) (0, 1) | (0, 0),(0, 1)", "2 nodes"},

	// KONECT.
	{"% sym positive\n1 2 3 1600000020\n", "", "1 2 | 1-2:3@1600000020", "KONECT"},
	{"% asym unweighted\n% 1 3 3\n1 2\n", "", "1 2 3 | 1>2", "1 directed edge"},
	{"% bip unweighted\n% 3 3 2\n1 1\n2 1\n2 2\n", "", "1 b1 2 b2 3 | 1-b1 2-b1 2-b2", "two-mode KONECT"},

	// Matrix Market.
	{"%MatrixMarket matrix coordinate pattern symmetric\n% note\n4 4 2\n2 1\n3 2\n", "", "1 2 3 4 | 2-1 3-2", "Matrix Market"},
	{"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1.5\n", "", "1 2 | 1>2:1.5", "directed"},
	{"%%MatrixMarket matrix coordinate real general\n1 2 1\n1 2 1\n", "", "1 b1 b2 | 1-b2", "two-mode"},
	{"%%MatrixMarket matrix array real symmetric\n2 2\n0\n3\n0\n", "", "1 2 | 2-1:3", "undirected"},
	{"5 5 3\n2 1\n3 2\n4 3\n", "", "1 2 3 4 5 | 2,1 3,2 4,3", "no banner"},

	{pajekSample, "", "ann lee bob 3 4 | ann lee>bob:2.5 bob-ann lee bob-3", "Pajek"},
	{"*vertices 3 1\n*matrix\n0 2\n", "", "1 2 3 | 1-3:2", "two-mode Pajek"},
	{gmlSample, "", "Zoë b 7 | Zoë>b:4 b>Zoë", `GML (name "label", weight "value")`},
	{gmlSample, "name=none,weight=none", "1 2 7 | 1>2 2>1", `edges also have "value"`},
	{graphMLSample, "", "a b&c inner lone | a>b&c:2.5 inner-a:3", "GraphML"},
	{gexfSample, "", "a b lone | a-b:2@5..6 a-b:2@9..+Inf b>a@7..+Inf", "GEXF"},
	{`<graphml><graph><node id="a"/><edge source="a" target="B"/></graph></graphml>`, "", "a B | a-B", `not declared, which were added: "B"`},

	// The ends are where the header puts them.
	{"time,place,person,contact\n0,home,a,b\n2,work,b,c\n", "", "a b c | a,b@0 b,c@2", `from "person", to "contact"`},
	{"id,person,friend\n1,a,b\n2,b,c\n", "", "a b c | a,b b,c", `from "person"`},
	{"line,from_stop_id,to_stop_id\nred,a,b\n", "", "a b | a,b", `from "from_stop_id"`},
	{"from,to,id1,id2\n1970-01-01,1970-01-02,1,2\n", "time=from,end=to", "1 2 | 1,2@0..86400", `from "id1"`},
	{"School survey\ni,j,type\nann,bob,kin\n", "", "ann bob | ann,bob", `from "i"`},
	{"reader,book\n1,10\n1,11\n2,10\n", "", "1 10 11 2 | 1,10 1,11 2,10", `from "reader"`},
	{"from,to,2019,2020\na,b,3,4\n", "weight=2020", "a b | a,b:4", `weight "2020"`},
	{",0,1\n0,10,11\n", "from=2,to=3", "10 11 | 10,11", `from "0"`},
	{"a,b\nb,c\nTotal,a\n", "rows=all", "a b c Total | a,b b,c Total,a", "4 nodes"},

	{"callee,caller\na,b\n", "", "b a | b,a", `from "caller"`},
	{"to_town,from_town\na,b\n", "", "b a | b,a", `from "from_town"`},
	{"head,tail\na,b\n", "", "a b | a,b", `from "head"`},
	{"head,tail,terminus,onset\n1,2,5,0\n", "", "2 1 | 2,1@0..5)", `from "tail"`},
	{"from,to\n1001-2-3,1001-2-4\n", "", "1001-2-3 1001-2-4 | 1001-2-3,1001-2-4", "an edge list"},
	{"ann,bob\nbob,Ann\n", "", "ann bob Ann | ann,bob bob,Ann", `"ann" and "Ann" are different nodes`},

	// Dates.
	{"date,from,to\n45352,a,b\n", "", "a b | a,b@45352", "they count days"},
	{"date,from,to\n19700131,a,b\n19700201,b,c\n", "", "a b c | a,b@2592000 b,c@2678400", `time "date"`},
	{"time,from,to\n19700131,a,b\n19700299,b,c\n", "", "a b c | a,b@19700131 b,c@19700299", `time "time"`},
	{"a,b,02/01/1970\nb,c,13/01/1970\n", "", "a b c | a,b@86400 b,c@1036800", "time column 3"},
	{"date;from;to\n01/02/1970;a;b\n", "dates=month-first", "a b | a,b@86400", `time "date"`},
	{"from,to,seen\na,b,\"Jan 2, 1970\"\n", "", "a b | a,b@86400", `time "seen"`},

	// Contacts that last.
	{"onset,terminus,tail,head\n0,5,1,2\n2,9,2,3\n", "", "1 2 3 | 1,2@0..5) 2,3@2..9)", `from "tail", to "head", time "onset", end "terminus"`},
	{"onset,terminus,tail,head,onset.censored,duration,edge.id\n-Inf,5,1,2,TRUE,5,1\n2,Inf,2,3,FALSE,7,2\n", "weight=none", "1 2 3 | 1,2@2..5) 2,3@2..+Inf)", `end "terminus"`},
	{"from,to,weight,start,stop\na,b,3,1,4\nb,c,2,2,NA\n", "", "a b c | a,b:3@1..4 b,c:2@2..+Inf", `end "stop"`},
	{"t,i,j,duration\n20,1,2,40\n", "", "1 2 | 1,2:40@20..60)", `duration "duration"`},
	{"date,i,j,secs\n1970-01-02,1,2,40\n", "duration=secs", "1 2 | 1,2@86400..86440)", "a timed contact list"},
	{"1 2 5 8\n", "from,to,time,end", "1 2 | 1,2@5..8", "a timed contact list"},
	{"onset,terminus,tail,head\n0,5,1,2\n", "end=none", "1 2 | 1,2@0", `edges also have "terminus"`},
	{"time,from,to,stop\n50,a,b,7\n", "", "a b | a,b@50", `edges also have "stop"`},
	{"graph [ node [ id 1 ] edge [ source 1 target 1 start 2 end 4 ] edge [ source 1 target 1 end 1 ] ]", "", "1 | 1-1@2..4 1-1@1..1", `end "end"`},
	{gexfEdge(`intervals="&lt;[1.0, 2.0]; [4.0, Infinity]&gt;">`), "", "a b | a-b@1..2 a-b@4..+Inf", "spells"},
	{gexfEdge(`timestamps="&lt;[3.0, 5.0]&gt;">`), "", "a b | a-b@3..3 a-b@5..5", "spells"},
	{gexfEdge(`><spells><spell endopen="3"/><spell timestamp="1970-01-02"/><spell startopen="2" end="7"/></spells>`), "", "a b | a-b@2..3) a-b@86400..86400 a-b@2..7", "spells"},
	{gexfEdge(`start="1" end="2">`), "time=none", "a b | a-b", "GEXF"},
	{gexfEdge(`weight="4.0">` + gexfWeights(`value="4.0"`)), "", "a b | a-b:4", `weight "weight"`},
	{gexfEdge(`>` + gexfWeights(`value="2" start="1" end="2"`, `value="5" start="3" end="4"`)), "", "a b | a-b:2@1..2 a-b:5@3..4", "spells"},
	{gexfEdge(`start="0" end="9">` + gexfWeights(`value="5" start="3"`, `value="2" end="3"`)), "", "a b | a-b:2@0..3) a-b:5@3..9", "spells"},
	{gexfEdge(`timestamps="[1, 3]">` + gexfWeights(`value="2" timestamp="1"`, `value="5" timestamp="3"`)), "", "a b | a-b:2@1..1 a-b:5@3..3", "spells"},

	// Roads.
	{tntpSample, "", "1 2 3 4 | 1>2:4 2>3:5.5", `TNTP (weight "Length (km)")`},
	{tntpSample, "weight=free_flow_time", "1 2 3 4 | 1>2:6 2>3:7", "2 directed edges"},
	{"<NUMBER OF LINKS> 1\n7 9 800 3 ;\n", "", "7 9 | 7>9:3", `weight "length"`},
	{"c roads\nc\np sp 4 2\nc arcs\na 1 2 5\na 2 3 6\n", "", "1 2 3 4 | 1>2:5 2>3:6", "DIMACS"},
	{"p edge 3 2\ne 1 2\ne 2 3\n", "", "1 2 3 | 1-2 2-3", "DIMACS"},
}

func TestFormatsAreRecognised(t *testing.T) {
	for _, c := range readable {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text := strings.ReplaceAll(c.text, "\n", end)
			net, err := readNetwork(scan(text), Options{Columns: c.columns})
			if err != nil {
				t.Errorf("%q: %v", text, err)
			} else if got := content(net); got != c.want || !strings.Contains(net.Summary, c.summary) {
				t.Errorf("%q: got %q and %q, want %q and %q", text, got, net.Summary, c.want, c.summary)
			}
		}
	}
}

func TestAttributesAreKept(t *testing.T) {
	for _, c := range []struct{ text, node, edge, want string }{
		{graphMLSample, "colour", "kind", `["blue" "red" "grey" "grey"] ["<kin>" ""]`},
		{gexfSample, "colour", "end", `["red" "grey" "grey"] ["6" "" ""]`},
		{gexfSample, "y", "missing", `["2" "" ""] []`},
		{gmlSample, "graphics.x", "value", `["1.5" "" ""] []`},
		{"graph [ node [ id 1 tag 4 tag 5 ] node [ id 2 tag 6 ] ]", "tag", "", `["4, 5" "6"] []`},
		{pajekSample, "class", "relation", `["1" "1" "2" "2"] ["likes" "" ""]`},
		{"from,to,Kind\na,b,x\nb,c,\n", "", "kind", `[] ["x" ""]`},
	} {
		net, err := edgesOf(c.text)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%q %q", net.NodeAttribute(c.node), net.EdgeAttribute(c.edge)); got != c.want {
			t.Errorf("%s and %s: got %s, want %s", c.node, c.edge, got, c.want)
		}
	}
}

var unreadable = []struct{ text, columns, want string }{
	{"20 1 2\n40 2 3\n60 3 4\n", "", "f:1: column 1 looks like a time or a row number"},
	{"1600000020 1 2\nsoon 2 3\n1600000060 3 4\n", "", `f:2: "soon" is not a time`},
	{"1 2 3 4\n2 3 4 5\n", "", "name the columns"},
	{"from,to,time\n1,2,5\n1,2,9\n", "", "columns=time=3 or columns=weight=3"},
	{",a,b\na,0,1\nb,1,0\n", "", "looks like a matrix"},
	{"3 3 2\n1 2 1\n2 3 1\n", "", "the counts of nodes and edges"},
	{"t,i,j\n1/2/2024,a,b\n", "", "columns=dates=day-first"},
	{"1 2\n", "from,from", "twice"},
	{"1 2\n", "from=1", "both from and to"},
	{"1 2\n", "colour=1", "a network has only"},
	{"1 2\n", "from=1,to=7", "not so wide"},
	{"from,to\n1,2\n", "weight=cost", "no row at the top has it"},
	{"0 1 {'weight': 4}\n1 2 {'weight' 4}\n", "", "f:2:"},
	{"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n", "", "f:2: this promises 2 entries"},
	{"%%MatrixMarket matrix coordinate real general\n3 3 1\n1 4 1\n", "", "f:3:"},
	{"%%MatrixMarket matrix coordinate complex general\n", "", `"complex"`},
	{"%%MatrixMarket matrix coordinate real general\n999999999 999999999 0\n", "", "over the limit"},
	{"*Vertices 999999999\n", "", "over the limit"},
	{"*Vertices 2\n*Edges\n1 3\n", "", "f:3:"},
	{"*Vertices 2\n*Matrix\n0 1\n1\n", "", "f:2: this matrix has 3 values"},
	{"graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "", "f:3: this edge has the end"},
	{"graph [ node [ id 1 ] node [ id 1 ] ]", "", "two nodes have the id"},
	{"graph [ node [ id 1 ]", "", "cut short"},
	{"graph [ node [ id \"1 ] ]", "", "never closed"},
	{"graph [" + strings.Repeat(" a [", 200), "", "limit of 100"},
	{gmlSample, "from,to", "no columns to choose"},
	{graphMLSample[:400], "", "malformed"},
	{graphMLSample, "name=colour", "two would be"},
	{"<graphml>" + strings.Repeat("<a>", 200), "", "limit of 100"},
	{"<graphml><graph/>\n<graph/></graphml>", "", "f:2: a second network"},
	{`<graphml><graph><hyperedge/></graph></graphml>`, "", "hyperedge"},
	{`<!DOCTYPE graphml [<!ENTITY e "x">]><graphml><graph><node id="&e;"/></graph></graphml>`, "", "malformed"},
	{"<!doctype html><html>", "", "web page"},
	{`{"nodes": []}`, "", "JSON"},
	{"digraph G {\na -> b\n}", "", "Graphviz"},
	{"DL n=3\nformat = edgelist1\ndata:\n1 2\n2 3\n", "", "UCINET"},
	{"dl\nN = 2\nData:\n0 1\n1 0\n", "", "UCINET"},
	{"nodedef>name VARCHAR,label VARCHAR\nx,Ex\nedgedef>node1 VARCHAR,node2 VARCHAR\nx,x\n", "", "GDF"},
	{"1 North gate\n2 Mill\n#\n1 2 road\n", "", "TGF"},
	{"NCOLS 2\nNROWS 2\ncellsize 5\n1 2\n3 4\n", "", "raster"},
	{"*node data\nid\n1\n*tie data\nfrom to\n1 1\n", "", "VNA"},
	{`<graph label="x"><node id="1"/></graph>`, "", "not GraphML or GEXF"},
	{"0 1 1\n1 0 0\n1 0 0\n", "", "looks like a matrix"},
	{"name,a,b\na,0,1\nb,1,0\n", "", "looks like a matrix"},
	{"1 2 3 4\n2 1\n3 1 4 5\n", "", "an adjacency list"},

	// Tables of other things.
	{"town,size\nCork,120\nCobh,80\n", "", "could be a header or an edge"},
	{"year,cases\n2019,5\n2020,7\n", "", "a table of values"},
	{"name,age,weight\nAnn,30,61\nBo,40,80\n", "", "a table of values"},
	{"id,name\n1,Ann\n2,Bo\n", "", "a table of values"},
	{"0.5 1.25\n2.5 3.75\n", "", "a table of values"},
	{"time,venue,host,guest\n1,inn,a,b\n2,inn,b,c\n", "", "leaves in doubt"},
	{"id,height,weight\n1,170,60\n2,180,80\n", "", "a table of values"},
	{"size = 3\nspeed = 4\n", "", "a table of values"},
	{"[1, 2],\n[2, 3]\n", "", "a table of values"},
	{"second_seen,id1,id2\n20,1,2\n", "", "leaves in doubt"},
	{"| from | to |\n|---|---|\n| a | b |\n", "", `f:2: "---" looks like a note`},
	{"author,paper\nann,alpha\nbob,alpha\n", "", "could be a header or an edge"},

	// Rows that are no data.
	{"from,to,distance\nname,name,km\na,b,4\nb,c,5\n", "weight=none", "f:2: \"name,name,km\" looks like a row of units"},
	{"from,to,weight\na,b,4\nb,c,5\nTotal,all,9\n", "", `f:4: "Total" looks like`},
	{"from,to,weight\nTotal,all,9\na,b,4\nb,c,5\n", "", `f:2: "Total" looks like`},
	{"a b\nb c\nSource: survey\n", "", `f:3: "Source:" looks like a note`},
	{"a,b\nb,c\nThese are early figures, and may change\n", "", "f:3:"},
	{"1 2\n2 3\nfigures provisional\n", "", "f:3:"},

	{"onset,terminus,tail,head\n5,3,1,2\n", "", "f:2: \"terminus\": with \"3\" the contact ends before it starts"},
	{"onset,terminus,tail,head\n0,soon,1,2\n2,9,2,3\n", "", `f:2: "terminus": "soon" is not a time`},
	{"t,i,j\nInf,1,2\n3,2,1\n", "", "f:2: this edge has no time"},
	{"from,to,x\n1,2,3\n", "end=x", "they have no time"},
	{"date,from,to\n20240131,a,b\n20240231,b,c\n", "", `f:3: "20240231" is not a time`},
	{gexfEdge(`start="3" end="2">`), "", "before it starts"},
	{gexfEdge(`intervals="3 to 4">`), "", "not a list of intervals"},
	{strings.TrimSuffix(tntpSample, "\t2\t3\t800\t5.5\t7\t;\n"), "", "promises 2 entries"},
	{"<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 100.0;\n", "", "such as one of trips"},
	{"p sp 3 2\na 1 2 5\n", "", "promises 2 entries"},
	{"p sp 3 1\na 1 4 5\n", "", "f:2:"},
	{"p max 3 2\nn 1 s\n", "", `of the kind "max"`},
	{"from,to\n" + strings.Repeat("1,", maxColumn+1), "", "over the limit of 65536 values"},
}

func TestBadFilesAreRefused(t *testing.T) {
	for _, c := range unreadable {
		net, err := readNetwork(scan(c.text), Options{Columns: c.columns})
		if err == nil {
			t.Errorf("%q: read as %s", c.text, content(net))
		} else if !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %q, want %q", c.text, err, c.want)
		}
	}
}

func save(t testing.TB, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "network")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// The doubtful 1,234 sends the reader through the rest of the file and back.
func TestALargeFileIsReadThroughGzip(t *testing.T) {
	text := "from;to;weight;note\n"
	padding := strings.Repeat("a;b;2;"+strings.Repeat("x", 2000)+"\n", 600)
	text += padding + "b;c;1,234\n" + padding + "c;d;0,5\n"
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal("cannot pack the file")
	}
	net, err := ReadNetwork(save(t, packed.Bytes()), Options{})
	if err != nil {
		t.Fatal(err)
	}
	got := []Edge{net.edges.at(600), net.edges.at(1201)}
	if !slices.Equal(got, []Edge{{1, 2, 1.234, 602}, {2, 3, 0.5, 1203}}) || !strings.Contains(net.Summary, "in gzip") {
		t.Errorf("got %v: %s", got, net.Summary)
	}
}

func TestALineHasALimitExceptInMarkup(t *testing.T) {
	padding := strings.Repeat(" ", maxLineBytes)
	path := save(t, []byte("name,job\na,b"+padding))
	_, networkErr := ReadNetwork(path, Options{})
	_, populationErr := Read[struct{ Name string }](path)
	for _, err := range []error{networkErr, populationErr} {
		if err == nil || !strings.Contains(err.Error(), ":2: this line is over the limit of 16 MiB") {
			t.Errorf("got %v", err)
		}
	}
	if net, err := ReadNetwork(save(t, []byte("graph [ node [ id 1 ]"+padding+"]")), Options{}); err != nil || len(net.Names) != 1 {
		t.Errorf("GML on one line: %v", err)
	}
}

func TestReadEdgesTakesALastColumnOfTimesForWeights(t *testing.T) {
	for text, want := range map[string]float64{"a b 1600000020\n": 1600000020, "t,i,j\n20,a,b\n": 1} {
		net, err := ReadEdges(save(t, []byte(text)))
		if err != nil || net.Edges[0].Weight != want {
			t.Errorf("%q: got %v, %v", text, net, err)
		}
	}
}
