package control

import (
	"bytes"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/hashicorp/raft"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

func member(name string, alps ...int) Member {
	return Member{Name: name, ID: name + "1", Host: run.Host{Workers: 1, ALPs: alps}}
}

func founded() *machine {
	members := []Member{member("a", 0), member("b", 1, 2), member("c", 3)}
	return &machine{changed: make(chan struct{}), state: State{Run: "r", Recovers: true, Epoch: 1, Founders: members, Members: members}}
}

// twice applies a command as a proposer does that never hears its answer.
func twice(t *testing.T, m *machine, c command) (applied bool) {
	t.Helper()
	data, err := msgpack.Marshal(&c)
	if err != nil {
		t.Fatal(err)
	}
	applied = m.Apply(&raft.Log{Data: data}) == true
	once := m.state
	m.Apply(&raft.Log{Data: data})
	if !reflect.DeepEqual(once, m.state) {
		t.Errorf("%+v had an effect again", c)
	}
	return applied
}

func manifest(name string, time vt.Time) *checkpoint.Manifest {
	return &checkpoint.Manifest{Name: name, Header: checkpoint.Header{Time: time}}
}

func TestALossAndAReturnAreEpochs(t *testing.T) {
	m := founded()
	twice(t, m, command{Epoch: 1, Lost: []string{"b1"}, Setback: "b died"})
	if hosts := m.state.Hosts(); m.state.Epoch != 2 || m.state.Recoveries != 1 || len(hosts) != 2 || len(hosts[0].ALPs) != 2 || len(hosts[1].ALPs) != 2 {
		t.Fatalf("%+v, with hosts %v", m.state, hosts)
	}
	if twice(t, m, command{Epoch: 1, Checkpoint: manifest("old", 1)}) || twice(t, m, command{Epoch: 1, Finish: &Outcome{}}) {
		t.Error("an old epoch was heard")
	}
	twice(t, m, command{Admit: &Member{Name: "b", ID: "b2"}})
	twice(t, m, command{Epoch: 2, Checkpoint: manifest("under way", 1)})
	if m.state.Epoch != 2 {
		t.Error("b joined without a checkpoint that was taken for it")
	}
	twice(t, m, command{Epoch: 2, Checkpoint: manifest("held", 2), Held: true})
	if s := m.state; s.Epoch != 3 || s.Recoveries != 1 || s.Rank("b2") != 2 || !reflect.DeepEqual(s.Hosts()[2].ALPs, []int{1, 2}) {
		t.Errorf("%+v", s)
	}
}

func TestRecoveryThatGetsNowhereEnds(t *testing.T) {
	m := founded()
	for i := 0; m.state.Outcome == nil; i++ {
		// Only the first checkpoint is later than the one before.
		twice(t, m, command{Epoch: m.state.Epoch, Checkpoint: manifest(strings.Repeat("x", i), vt.Time(min(i, 1)))})
		twice(t, m, command{Epoch: m.state.Epoch, Setback: "a link failed"})
	}
	if s := m.state; s.Recoveries != MaxSetbacks+1 || len(s.Checkpoints) != checkpoint.Kept || !strings.Contains(s.Outcome.Failure, "a link failed, after 20") {
		t.Errorf("%d recoveries: %s", s.Recoveries, s.Outcome.Failure)
	}
}

type sink struct {
	raft.SnapshotSink
	bytes.Buffer
}

func (s *sink) Write(p []byte) (int, error) { return s.Buffer.Write(p) }
func (*sink) Close() error                  { return nil }

func TestASnapshotRestoresTheState(t *testing.T) {
	m, restored, stored := founded(), &machine{changed: make(chan struct{})}, new(sink)
	twice(t, m, command{Epoch: 1, Checkpoint: manifest("first", 1)})
	s, _ := m.Snapshot()
	twice(t, m, command{Stop: true}) // Raft persists while it applies
	if err := s.Persist(stored); err != nil {
		t.Fatal(err)
	}
	m.state.Stopping = false
	if restored.Restore(io.NopCloser(stored)) != nil || !reflect.DeepEqual(restored.state, m.state) {
		t.Errorf("got %+v", restored.state)
	}
}

func TestADepartureIsAnEpochAndNoRecovery(t *testing.T) {
	m := founded()
	twice(t, m, command{Leave: []string{"a1"}})
	twice(t, m, command{Epoch: 1, Checkpoint: manifest("under way", 1)})
	if m.state.Epoch != 1 {
		t.Error("a left at a checkpoint that was not taken for it")
	}
	twice(t, m, command{Admit: &Member{Name: "d", ID: "d1"}})
	twice(t, m, command{Epoch: 1, Checkpoint: manifest("held", 2), Held: true, Departing: []string{"a1"}})
	twice(t, m, command{Admit: &Member{Name: "a", ID: "a1"}})
	before := m.state
	if s := &before; s.Epoch != 2 || s.Recoveries != 0 || s.Cause != "a left, and d joined" || s.Lists("a1") || s.AwaitsRegrouping() {
		t.Errorf("%+v", s)
	}
	twice(t, m, command{Release: []string{"a1"}})
	if d := m.state.Departure("a1"); !d.Released || d.Time != 2 || d.Lead.Name != "b" || before.Departure("a1").Released {
		t.Errorf("%+v, after %+v", d, before.Departures)
	}
}

func TestSomeMemberAlwaysStays(t *testing.T) {
	m := founded()
	if !twice(t, m, command{Leave: []string{"a1", "b1"}}) || twice(t, m, command{Leave: []string{"c1"}}) {
		t.Errorf("%v are leaving", m.state.Leaving)
	}
	twice(t, m, command{Epoch: 1, Lost: []string{"c1"}, Setback: "c died"})
	if len(m.state.Leaving) > 0 {
		t.Errorf("%v are leaving, with nobody to take over", m.state.Leaving)
	}
	twice(t, m, command{Stop: true})
	if twice(t, m, command{Leave: []string{"a1"}}) {
		t.Error("a may leave a run that is stopping")
	}
}
