package table

import (
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type person struct {
	Name     string
	Age      uint8
	Income   float64 `table:"net income"`
	Immune   bool    `table:",optional"`
	Computed []int   `table:"-"`
}

func readText[T any](text string) ([]T, error) {
	p, err := readPopulation[T](scan(text), Options{})
	if err != nil {
		return nil, err
	}
	return p.Rows, nil
}

func TestPopulationFormsGiveTheCleanResult(t *testing.T) {
	want := []person{{Name: "Ann Lee", Age: 34, Income: 1234.5, Immune: true}, {Name: "Bo", Age: 7, Income: -2}}
	same := func(a, b person) bool {
		return a.Name == b.Name && a.Age == b.Age && a.Income == b.Income && a.Immune == b.Immune
	}
	for _, text := range []string{
		"name,age,net income,immune\nAnn Lee,34,1234.5,true\nBo,7,-2,false\n",
		"Census 2024;;;\r\n\r\nIMMUNE;Net_Income;AGE;Name\r\nYes;1.234,50;34,0;Ann Lee\r\n;;;\r\nNA;−2;7;Bo\r\n",
		"# name age netIncome immune\n\"Ann Lee\" 34 1234,5 1\n# a note\nBo 7 -2 \"\"\n",
		"#,name,note,age,net-income,immune\n1,Ann Lee,\"two\nlines\",34,\"1,234.5\",T\n2,Bo,,7,-2\n",
		"name age netincome immune of everyone\nname\tage\tnetincome\timmune\nAnn Lee\t34\t1234.5\ty\nBo\t7\t-2\tn\n",
	} {
		if got, err := readText[person](text); err != nil || !slices.EqualFunc(got, want, same) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestDoubtfulPopulationsAreRefused(t *testing.T) {
	const header = "name,age,net income,immune\n"
	for _, c := range []struct{ text, line, cause string }{
		{"Ann,34,1\n", "f:1:", "no header"},
		{"Title\nname,age\nAnn,34\n", "f:2:", `no column "net income"`},
		{"name,age,Age,net income\n", "f:1:", "two columns"},
		{"Ann,34,1,no\n" + header, "f:1:", "above the header"},
		{header + "Ann,,1\n", "f:2:", `no value for "Age"`},
		{header + "Ann,3.5,1\n", "f:2:", "whole number"},
		{header + "Ann,300,1\n", "f:2:", "range of uint8"},
		{header + "Ann,3,1,maybe\n", "f:2:", "neither true nor false"},
		{header + "Ann,3,1,5,no\n", "f:2:", "5 values"},
		{header + "#N/A,x\n", "f:2:", "spreadsheet's error"},
		{header + "#1,3,1\n", "f:2:", "comment or a row"},
		{header + "\"A\nB\",3,1\nCy,3,$1\n", "f:4:", "not a number"},
		{"name age netincome immune\nAnn 3 1\n", "f:2:", "3 values"},
	} {
		_, err := readText[person](c.text)
		if err == nil || !strings.HasPrefix(err.Error(), c.line) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%q: got %v, want %s and %q", c.text, err, c.line, c.cause)
		}
	}
}

func TestFieldTypes(t *testing.T) {
	type place struct{ X float32 }
	type host struct {
		place
		ID   int64
		Addr netip.Addr
		Load *int
	}
	got, err := readText[host]("x,id,addr,load\n0.5,9007199254740993.0,127.0.0.1,0\n1,2,::1,\n")
	if err != nil {
		t.Fatal(err)
	}
	if h := got[0]; h.X != 0.5 || h.ID != 9007199254740993 || !h.Addr.IsLoopback() || h.Load == nil || got[1].Load != nil {
		t.Errorf("got %+v", got)
	}
	if _, err := readText[int]("a\n1\n"); err == nil || !strings.Contains(err.Error(), "use a struct") {
		t.Errorf("int: %v", err)
	}
	if _, err := readText[struct{ A []int }]("a\n1\n"); err == nil || !strings.Contains(err.Error(), "no cell can hold") {
		t.Errorf("slice: %v", err)
	}
}

func TestPopulationColumnsCanBeChosen(t *testing.T) {
	type member struct {
		ID     int
		Colour string
		Note   string `table:",optional"`
	}
	for _, c := range []struct{ text, columns, want string }{
		{"1\tred\n2\tblue\n", "id,colour", "read f as a population (ID column 1, Colour column 2): 2 rows"},
		{"x,red,1\ny,blue,2\n", "-,colour,id", "ID column 3"},
		{"red 1\nblue 2\n", "id=2,colour=1", "ID column 2"},
		{"id,colour\n1,red\n2,blue\n", "id,colour", `ID "id"`},
		{"id,hue,note\n1,red,x\n2,blue,y\n", "colour=hue,note=none", `Colour "hue")`},
		{"\"id\" \"colour\"\n\"1\" 1 \"red\"\n\"2\" 2 \"blue\"\n", "", `ID "id"`},
	} {
		p, err := readPopulation[member](scan(c.text), Options{Columns: c.columns})
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if !slices.Equal(p.Rows, []member{{1, "red", ""}, {2, "blue", ""}}) || !strings.Contains(p.Summary, c.want) {
			t.Errorf("%q: got %+v, want %q", c.text, p, c.want)
		}
	}
	for columns, want := range map[string]string{"": "columns=ID,Colour,Note", "id,hue": "the fields are", "id=1,colour=none": "not optional"} {
		if _, err := readPopulation[member](scan("1\tred\n2\tblue\n"), Options{Columns: columns}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("columns=%s: got %v, want %q", columns, err, want)
		}
	}
}

func TestEachGivesTheRowsUntilItIsStopped(t *testing.T) {
	type person struct {
		Name string
		Job  string `table:",optional"`
	}
	path := filepath.Join(t.TempDir(), "people.csv")
	if err := os.WriteFile(path, []byte("name,job\nAnn,cook\nBo,\nCy,smith,extra\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	var got []person
	summary, err := Each(path, Options{}, func(p person) bool {
		got = append(got, p)
		return len(got) < 2
	})
	if err != nil || len(got) != 2 || got[0] != (person{"Ann", "cook"}) || got[1] != (person{Name: "Bo"}) || !strings.HasSuffix(summary, "2 rows") {
		t.Errorf("got %v and %q: %v", got, summary, err)
	}
	if _, err := Each(path, Options{}, func(person) bool { return true }); err == nil || !strings.Contains(err.Error(), "people.csv:4:") {
		t.Errorf("the error is %v", err)
	}
}
