package spill

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

const records = 20*pageRecords + 7

func record(index int) []byte { return bytes.Repeat([]byte{byte(index), byte(index >> 8)}, index%5) }

// spilled has only its first page in memory.
func spilled() *List {
	l := New(true)
	l.pinLimit = 5 * pageRecords
	for index := range records {
		l.Add(record(index))
	}
	return l
}

func (l *List) pagesLoaded() (numbers []int) {
	for number := range l.loaded {
		if l.loaded[number].Load() != nil {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func TestEveryWayOfReadingGivesTheRecords(t *testing.T) {
	l := spilled()
	if err := l.Seal(); err != nil || len(l.pinned) != 1 {
		t.Fatalf("%d pages are pinned: %v", len(l.pinned), err)
	}
	var readers sync.WaitGroup
	for _, read := range []func(int) []byte{l.Keep, l.Get, l.Pass} {
		readers.Go(func() {
			seen := 0
			for index, got := range l.All() {
				if want := record(seen); !bytes.Equal(got, want) || !bytes.Equal(read(index), want) {
					t.Errorf("record %d is wrong", seen)
				}
				seen++
			}
			if seen != records {
				t.Errorf("there are %d records, want %d", seen, records)
			}
		})
	}
	readers.Wait()
}

func TestOnlyThePagesInUseStayInMemory(t *testing.T) {
	l := spilled()
	if err := l.Seal(); err != nil {
		t.Fatal(err)
	}
	for index := range l.All() {
		l.Get(index)
		if !bytes.Equal(l.Pass(index), record(index)) {
			t.Fatalf("record %d is wrong", index)
		}
	}
	if loaded := l.pagesLoaded(); len(loaded) > 0 {
		t.Errorf("reading has left pages %v in memory", loaded)
	}
	// The agents of page 2 leave, those of page 3 stay, and others arrive.
	for _, pages := range [][]int{{2, 3}, {3, 4}, {3, 5}} {
		l.swept = time.Time{}
		for _, number := range pages {
			l.Keep(number * pageRecords)
		}
	}
	if loaded := l.pagesLoaded(); len(loaded) != 3 || loaded[0] != 3 {
		t.Errorf("pages %v are in memory, want 3 to 5", loaded)
	}
}

func TestTheFileLeavesNoTraceAndItsFailureIsExplained(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	if os.TempDir() != dir {
		t.Skip("this system does not follow TMPDIR")
	}
	err := spilled().Seal()
	if left, _ := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("the folder holds %v: %v", left, err)
	}
	t.Setenv("TMPDIR", filepath.Join(dir, "missing"))
	if err := spilled().Seal(); err == nil || !strings.Contains(err.Error(), "set TMPDIR") {
		t.Errorf("the error is %v", err)
	}
}
