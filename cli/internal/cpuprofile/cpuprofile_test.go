package cpuprofile

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/google/pprof/profile"
)

// oneSample is the profile of a process that ran for a second.
func oneSample(process string) *profile.Profile {
	unit := &profile.ValueType{Type: "cpu", Unit: "nanoseconds"}
	return &profile.Profile{
		SampleType: []*profile.ValueType{unit}, PeriodType: unit, DurationNanos: 1e9,
		Sample: []*profile.Sample{{Value: []int64{1}, Label: map[string][]string{processLabel: {process}}}},
	}
}

func TestAReceiverPartsTheProfileFromWhatWasPrinted(t *testing.T) {
	const printed = "a line\n\x00warptree, and \x00"
	sent := bytes.NewBufferString(printed)
	if err := Send(sent, oneSample("child")); err != nil {
		t.Fatal(err)
	}
	var passed bytes.Buffer
	r := &Receiver{Printed: &passed}
	for _, b := range sent.Bytes() {
		if _, err := r.Profile(); err == nil {
			t.Fatal("part of a profile was taken for the whole")
		}
		_, _ = r.Write([]byte{b})
	}
	_, _ = r.Write([]byte("a late line\n"))
	p, err := r.Profile()
	if err != nil || !p.Sample[0].HasLabel(processLabel, "child") || passed.String() != printed {
		t.Errorf("got %v after %q: %v", p, &passed, err)
	}
}

func TestNodesOfOnePartyAddToAFileAtOnce(t *testing.T) {
	const nodes = 16
	dir := t.TempDir()
	file := &File{path: filepath.Join(dir, "cpu")}
	if err := file.Add("earlier", oneSample("stale")); err != nil {
		t.Fatal(err)
	}
	var all sync.WaitGroup
	for node := range nodes {
		all.Go(func() {
			if err := file.Add("party", oneSample(strconv.Itoa(node))); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	if p, err := file.read(); err != nil || len(p.Sample) != nodes || p.DurationNanos != 1e9 {
		t.Errorf("got %v: %v", p, err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}
