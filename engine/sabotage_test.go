package engine_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/warptree/warptree/rigs/simtest"
)

// sabotages each break one mechanism, by replacing text that occurs once in a file.
var sabotages = []struct{ name, file, right, wrong string }{
	{"no anti-messages", "alp/rollback.go", "a.issue(wire.Cancel,", "func(...any) {}(wire.Cancel,"},
	{"lazy cancellation ignores data", "alp/rollback.go", "bytes.Equal(e.In(data), old.In(oldData))", "bytes.Equal(nil, nil)"},
	{"an empty poll leaves the pointer", "mailbox/mailbox.go", "b.read, b.readUntil = int32(to), until", "if to > from { b.read, b.readUntil = int32(to), until }"},
	{"a rollback leaves the pointer", "alp/activation.go", "pg.box(p.box, place).AntiRead(p.before)", "_ = p"},
	{"GVT ignores messages in flight", "engine/gvt.go", "next, final := min(", "flight = vt.Never; next, final := min("},
	{"a late write rolls nobody back", "alp/rollback.go", "a.rollBack(e.slot, r.At)", "_ = e"},
	{"the undo log is not replayed", "alp/activation.go", "\t\tstep()\n", "\t\t_ = step\n"},
	{"a wave writes in place", "alp/lane.go", "(!l.solitary || f.Core.Claim != 0)", "f.Core.Claim != 0"},
	{"a wave outruns its lookahead", "alp/wave.go", "min(a.bounds.safe, a.bounds.limit, w.until+", "min(a.bounds.limit, w.until+"},
	{"a wave takes the whole day in which it ends", "alp/agendas.go", "if until <= before {", "if until > 0 {"},
	{"a day of the calendar is not sorted in time", "alp/agendas.go", "from <= at && from != vt.Never", "at == vt.Never && from != vt.Never"},
	{"a solitary activation has company", "alp/solitary.go", " || !queue.FirstIsSole()", ""},
	{"a fold forgets the other lanes", "ssv/journal.go", "each := first; each != nil; each = each.next", "each := c; each != nil; each = nil"},
	{"sums ignore the order of writers", "ssv/rules.go", "seen.Has(offset) && r.latest[offset] >= next.writer", "false"},
	{"a move within a tile leaves its old entry", "ssv/entries.go", "moves.Remove(from, change.word())", "_ = from"},
	{"arrivals are not sorted", "internal/tile/moves.go", "at > first && EntryID(built[at-size:]) > id", "at > first && id == 0"},
	{"a replica outlives a late write", "ssv/history.go", "if at < v.next {", "if false {"},
	{"the fast path of a change skips ghosts", "ssv/history.go", "len(t.subscribers)+len(h.readers.list) > 0", "len(h.readers.list) > 0"},
	{"a bundle rolls nobody back", "ssv/bundle.go", "t.history == nil || len(t.history.readers.list) == 0", "true"},
	{"a wave that is cut short keeps its bundles", "alp/wave.go", "\ta.sendBundles()\n\tfor _, b", "\tfor _, b"},
	{"a snapshot hides the ALP's own writes", "alp/ghosts.go", "a.Store.Record(t, offset, &own.Message, own.data)", "_ = offset"},
	{"sorting leaves the mail behind", "alp/order.go", "p.boxes[number][place] = from.boxes[number][was]", ""},
	{"a sack ignores its receiver's history", "alp/outbox.go", "a.alone || a.agents.agent(p.to).undisturbed()", "true"},
	{"a window never takes a turn again", "alp/window.go", "spoilt := t.window.changed.Meets(footprints)", "spoilt := len(footprints) < 0"},
	{"a kill spares a turn that was tried", "alp/turns.go", "a.turns.window.forestall(a, victim)", ""},
	{"a late notice rolls nobody back", "alp/places.go", "a.rollBack(s, m.At)", ""},
	{"a notice that was read is kept", "alp/places.go", "len(notices) > 0 && len(polls) > 0", "len(polls) < 0"},
	{"an overlay keeps replaced entries", "internal/model/edits.go", "class == Cells || class == Edges", "false"},
	{"a paused activation starts again", "alp/midway.go", "c.agent.status |= midway", ""},
}

// TestSoakTheRandomModelsCatchSabotage shows that the test of random models can
// fail, by running it on a patched engine. The sources stay as they are.
func TestSoakTheRandomModelsCatchSabotage(t *testing.T) {
	simtest.Soak(t)
	test := func(t *testing.T, overlay string) ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), "go", "test", "-count=1", "-vet=off", "-overlay="+overlay, "-run", "^TestRandomModels$", ".")
		cmd.Env = append(os.Environ(), "WARPTREE_SEED=")
		return cmd.CombinedOutput()
	}
	if output, err := test(t, ""); err != nil {
		t.Fatalf("it fails without sabotage: %v\n%s", err, output)
	}
	for _, s := range sabotages {
		t.Run(s.name, func(t *testing.T) {
			output, err := test(t, overlay(t, s.file, s.right, s.wrong))
			caught := regexp.MustCompile(`WARPTREE_SEED=\d+`).FindAll(output, -1)
			t.Logf("caught by %s", caught)
			if err == nil || caught == nil {
				t.Errorf("no seed failed: %v\n%s", err, output)
			}
		})
	}
}

// overlay writes a patched copy of a file, and returns the path of an overlay that uses it.
func overlay(t *testing.T, file, right, wrong string) string {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	path, err := filepath.Abs(filepath.Join("..", file))
	check(err)
	source, err := os.ReadFile(path)
	check(err)
	if n := strings.Count(string(source), right); n != 1 {
		t.Fatalf("%s has %q %d times: bring the sabotage up to date", file, right, n)
	}
	dir := t.TempDir()
	patched, index := filepath.Join(dir, "patched.go"), filepath.Join(dir, "overlay.json")
	replace, err := json.Marshal(map[string]map[string]string{"Replace": {path: patched}})
	check(err)
	check(os.WriteFile(patched, []byte(strings.Replace(string(source), right, wrong, 1)), 0o600))
	check(os.WriteFile(index, replace, 0o600))
	return index
}
