package clp_test

import (
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/wire"
)

// This is figure 3 of Chen et al. (2020), and then the three steps of rollback that they describe.
func TestAWriteRollsBackTheReadersOfItsPeriod(t *testing.T) {
	const ssv0, s0, s1, s2 = 63, 100, 101, 102
	f := newForest(t)
	// Agent 3 updates the SSV at 10, which starts a write period. Agent 5 reads it at 16, and joins that period's readers.
	f.write(wire.Apply, 1, 0, ssv0, s0)
	f.write(wire.Apply, 3, 10, ssv0, s1)
	f.write(wire.Apply, 3, 20, ssv0, s2)
	f.read(f.asker(4, 8), ssv0)
	f.read(f.asker(5, 16), ssv0)
	f.read(f.asker(6, 25), ssv0)
	f.expect("agent 4 at 8 reads [100] from CLP 6", "agent 5 at 16 reads [101] from CLP 6", "agent 6 at 25 reads [102] from CLP 6")
	// Agent 5 has passed on what it read, and agent 7 has read that.
	f.write(wire.Apply, 5, 16, 0, s1)
	f.read(f.asker(7, 18), 0)
	f.expect("agent 7 at 18 reads [101] from CLP 3")

	// (i) A write conflicts with the readers of the period that it splits, and with no others. (ii) The CLP notifies their ALP.
	f.write(wire.Apply, 2, 12, ssv0, 50)
	f.expect("agent 5 at 16 must roll back")

	// (iii) The ALP sends anti-messages for its queries, and their CLPs roll others back in turn.
	f.send(f.asker(5, 16), wire.Withdraw, 6, nil)
	f.write(wire.Cancel, 5, 16, 0, s1)
	f.expect("agent 7 at 18 must roll back")

	again := f.asker(5, 16)
	again.Ticket++
	f.read(again, ssv0)
	f.expect("agent 5 at 16 reads [50] from CLP 6")
}

func TestOnlyAReadThatStandsIsRolledBack(t *testing.T) {
	f := newForest(t)
	safe := f.asker(2, 5)
	safe.Speculative = false
	f.read(f.asker(1, 5), 63)
	f.read(safe, 63)
	f.read(f.asker(3, 5), 63)
	f.read(f.asker(4, 5), 62)
	f.settle()
	f.heard = nil
	f.send(f.asker(1, 5), wire.Withdraw, 6, nil)
	f.write(wire.Apply, 8, 2, 63, 1)
	f.expect("agent 3 at 5 must roll back")

	// It is told once.
	f.write(wire.Apply, 8, 3, 63, 2)
	f.expect()
}

func TestARangeSplitsWhereTheWaysToItsOwnersDo(t *testing.T) {
	f := newForest(t)
	f.write(wire.Apply, 1, 0, 32, 7)
	f.read(f.asker(1, 5), 31, 32, 47, 48)
	f.expect("agent 1 at 5 reads [-1] from CLP 4", "agent 1 at 5 reads [7 -1] from CLP 5", "agent 1 at 5 reads [-1] from CLP 6")
	// It goes up to CLP 1 as one message, and on to CLP 2 as one.
	f.expectVisits(3, 1, 0, 4, 2, 5, 6)
}

func TestATileIsOfferedOnlyIfItIsReadMoreThanItIsChanged(t *testing.T) {
	offered := func(writesForEachRead int) (offers int) {
		f := newForest(t)
		for at := range 40 {
			by := f.asker(1, at)
			by.Speculative, by.Weight = false, 40
			f.read(by, 63)
			for agent := range writesForEachRead {
				f.write(wire.Apply, agent+1, at, 63, 1)
			}
			f.settle()
		}
		return len(f.heard) - 40
	}
	if seldom, often := offered(1), offered(5); seldom != 1 || often != 0 {
		t.Errorf("a tile that is seldom written is offered %d times, and one that often is %d times", seldom, often)
	}
}

func between(low, high float64) model.Search {
	return model.Search{Bounds: model.Bounds{Low: low, High: high}}
}

func TestARangeByValueIsPrunedAndRolledBackByAWriteThatEntersIt(t *testing.T) {
	f := newForest(t)
	// At first no CLP knows what lies beyond its edges.
	f.search(f.asker(1, 1), between(17, 18))
	f.expect("agent 1 at 1 finds 17 in item 17", "agent 1 at 1 finds 18 in item 18")
	f.expectVisits(3, 1, 0, 4, 2, 5, 6)

	// Once they have promised bounds, a query goes only where its keys may be.
	f.commit(2)
	f.search(f.asker(1, 10), between(50, 50))
	f.expect("agent 1 at 10 finds 50 in item 50")
	f.expectVisits(3, 1, 0, 2, 6)
	f.search(f.asker(2, 10), between(17, 18))
	f.expect("agent 2 at 10 finds 17 in item 17", "agent 2 at 10 finds 18 in item 18")
	f.expectVisits(3, 1, 4)

	// A write beyond the root enters the second range. CLP 1 had pruned that way, so it orders the rollback.
	f.write(wire.Apply, 8, 5, 63, 18)
	f.expect("agent 2 at 10 must roll back")
	f.send(f.asker(2, 10), wire.Withdraw, 3, nil)
	f.expect()
	f.expectVisits(3, 1, 4)
	f.search(f.asker(3, 10), between(18, 18))
	f.expect("agent 3 at 10 finds 18 in item 18", "agent 3 at 10 finds 18 in item 63")
	// An earlier instant does not see it.
	f.search(f.asker(4, 5), between(18, 18))
	f.expect("agent 4 at 5 finds 18 in item 18")

	// Where a query has been answered, the owner notices a write that enters its range, or that leaves it.
	f.write(wire.Apply, 8, 6, 60, 50)
	f.expect("agent 1 at 10 must roll back")
	f.write(wire.Cancel, 8, 5, 63, 18)
	f.expect("agent 3 at 10 must roll back")

	// The promises narrow again.
	f.commit(20)
	f.search(f.asker(1, 30), between(18, 18))
	f.expect("agent 1 at 30 finds 18 in item 18")
	f.expectVisits(3, 1, 4)
}

func TestAWriteBeforeAWideningStillRollsBackAPrunedSearch(t *testing.T) {
	f := newForest(t)
	f.search(f.asker(1, 1), between(100, 100))
	f.commit(2)
	f.search(f.asker(1, 8), between(100, 100))
	f.expectVisits(3)
	f.write(wire.Apply, 8, 10, 63, 100)
	f.expect()
	f.write(wire.Apply, 8, 5, 62, 100)
	f.expect("agent 1 at 8 must roll back")
}

func TestTheLeastIsSoughtOnlyWhereALesserMayBe(t *testing.T) {
	f := newForest(t)
	least := model.Search{Bounds: model.AllKeys, Limit: 1}
	f.search(f.asker(1, 1), least)
	f.heard = nil
	f.commit(2)
	f.search(f.asker(1, 10), least)
	f.expect("agent 1 at 10 finds 0 in item 0")
	f.expectVisits(3)
}
