package engine_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/warptree/warptree/rigs/simtest"
)

// A sabotage breaks one mechanism, by replacing text that occurs once in a file. In the
// replacement, RIGHT stands for that text, and BROKEN for whether the sabotage is switched on.
// So one build of the engine has them all.
type sabotage struct{ name, file, right, wrong string }

// The usual replacements: of a statement, and of a condition.
const (
	skipped = "if !BROKEN { RIGHT }"
	never   = "(!BROKEN && (RIGHT))"
	always  = "(BROKEN || RIGHT)"
)

// onlyIf skips a statement unless a condition holds.
func onlyIf(condition string) string { return "if !BROKEN || " + condition + " { RIGHT }" }

// instead replaces a value.
func instead(value string) string { return "either(BROKEN, " + value + ", RIGHT)" }

// before and after add a statement.
func before(statement string) string { return "if BROKEN { " + statement + " }; RIGHT" }
func after(statement string) string  { return "RIGHT; if BROKEN { " + statement + " }" }

var sabotages = []sabotage{
	// Time Warp.
	{"no anti-messages", "alp/sinks.go", "s.issue(wire.Cancel, author, e.at, seq, old, old.In(oldData))", skipped},
	{"lazy cancellation ignores data", "alp/sinks.go", "bytes.Equal(e.In(data), old.In(oldData))", always},
	{"a late write rolls nobody back", "alp/rollback.go", "w.rollBack(e.slot, r.At, run.ByItem(r.Item))", skipped},
	{"an empty poll leaves the pointer", "mailbox/mailbox.go", "b.read, b.readUntil = b.read+int32(n), until", onlyIf("n > 0")},
	{"a rollback leaves the pointer", "alp/activation.go", "of.box(p.box).AntiRead(p.before)", skipped},
	{"the undo log is not replayed", "alp/activation.go", "step()", skipped},
	{"a view outlives a late write", "ssv/history.go", "at <= v.latest", never},
	{"a bundle rolls nobody back", "ssv/changes.go", "disturb(s.readers, t, t.keyOf(offset), at)", skipped},

	// Windows.
	{"a window's close checks no read", "alp/speculate.go", "len(f.View.Footprints) > 0", never},
	{"a repair reads the shelves", "alp/window.go", "w.first && !w.throttle.inOrder", instead("true")},
	{"a first wave is not checked against earlier periods", "ssv/changes.go", "inPlace && i < len(s.shards)", never},
	{"a claim's outcome is no read", "alp/gate.go", "x.frame.View.Watch(key)", skipped},
	{"a shard's readers are not rolled back", "alp/rollback.go", "*part, d.n = append(*part, r), d.n+1", onlyIf("shard == 0")},
	{"a helper's changes are lost", "alp/changes.go", "c.from = append(c.from, l)", onlyIf("l == c.own")},
	{"every period hides the earlier", "ssv/history.go", "h.record(&s).op() == model.OpWrite", always},
	{"any write changes nothing", "ssv/changes.go", "bytes.Equal(t.final.read(t.number, offset, &r.scratch), write.data())", always},
	{"a safe wave misses the readers after it", "ssv/open.go", "s.floor < s.latestRead { // the wave", "!BROKEN && RIGHT\n//"},
	{"a window hides a safe wave's effects", "ssv/changes.go", "s.open.handOver()", skipped},
	{"a chunk is committed with cancellations pending", "alp/commit.go", "c.pending.Load() == 0", always},
	{"an entry forgets the body of a letter", "alp/scribe.go", "*(*[model.InlineBody]byte)(c.bytes[int(e.data)+offset:]) = *letter.Body.Bytes()", skipped},
	{"a state is lost with its chunk", "alp/scribe.go", "copy(c.bytes, state)", skipped},
	{"a lane's rollback wakes nobody", "alp/outbox.go", "l.wakeAgain(to)", skipped},
	{"a sole claim wins whatever it expects", "ssv/readers.go", "bytes.Equal(expected, v.read(number, offset, &r.values))", "(BROKEN && expected != nil || RIGHT)"},
	{"a repair takes every item for settled", "ssv/readers.go", "v.known[number].mayHavePeriods(offset)", never},
	{"an agent's own mail is not withdrawn", "alp/sinks.go", "l.withdraw(author, m)", skipped},
	{"a window crosses an instant of turns", "alp/window.go", "c.Spec.NextTurns(at)", instead("vt.Never")},

	// Markers, and what reports say of messages.
	{"GVT ignores messages in flight", "engine/gvt.go", "r.Sent, r.Unsettled = w.sent, w.unreported", after("r.Sent = wire.NoFlight")},
	{"a fence does not wait for messages", "engine/gvt.go", "w.unreported++", skipped},
	{"a report leaves out waking mail", "engine/gvt.go", "sent.Wakes = min(sent.Wakes, visible)", skipped},
	{"a report leaves out sacks", "engine/gvt.go", "sent.Wakes = min(sent.Wakes, m.Sent)", skipped},
	{"a report leaves out what may roll back", "engine/gvt.go", "sent.Disturbs = min(sent.Disturbs, visible)", skipped},
	{"a report leaves out what is relayed", "engine/gvt.go", "sent.Relayed = min(sent.Relayed, visible)", skipped},
	{"a verdict comes before the sacks are unpacked", "engine/gvt.go", "w.unpack()", skipped},
	{"a route is taken to end at its first crossing", "engine/route.go", "w.layout.EndsOnWorker(at, dest)", always},
	{"the columns of a grid hear nothing of messages", "engine/gvt.go", "h.sum.Merge(&b.Report)", after("if b.Marker.Stage() == 1 { h.sum.Sent = wire.NoFlight }")},
	{"a home is taken to relay no mail", "engine/route.go", "layout.Regions != nil", never},
	{"a CLP is taken to relay no mail", "engine/route.go", "return true\n\t}\n\t// An owner", before("return false")},
	{"an owner is taken to have no third party", "engine/route.go", "len(layout.Leaves) > 2", never},
	{"an owner with no partner is taken to relay nothing", "engine/route.go", "partner == m.Dest", never},

	// Waves.
	{"a wave outruns its lookahead", "alp/wave.go", "min(w.bounds.safe, w.bounds.limit, at+1+waveStretch*gained)", instead("min(w.bounds.limit, at+1+waveStretch*gained)")},
	{"a wave takes the whole day in which it ends", "alp/lane.go", "ag.due < l.alp.waves.taken", never},
	{"a day of the calendar is lost when it is sorted in time", "alp/agendas.go", "g.queues[ready].Add(ag.due, s.page(), s.bit())", skipped},
	{"a solitary activation has company", "internal/agenda/agenda.go", "&& q.firstIsSole() {", "&& (BROKEN || q.firstIsSole()) {"},
	{"a follower has company", "alp/solitary.go", "w.agenda.queues[ready].IsAfter(at)", always},
	{"a follower is lost when its series ends", "alp/solitary.go", "l.queueFollower()\n\tl.sink", "if !BROKEN { l.queueFollower() }; l.follower.page = nil\n\tl.sink"},
	{"a wave that is cut short forgets who is left", "alp/wave.go", "w.own.reminders.add(ag.due, b.page.number, 1<<firstOf(set))", skipped},
	{"an abandoned activation leaves its trace", "alp/finish.go", "before.restore(x.seat, l.turning.mailedAt(x.agent().due), x.polls)", skipped},
	{"an agent that is put off is forgotten", "alp/paused.go", "l.remind(s, ag.due)", skipped},

	// Queries.
	{"a CLP orders no rollback", "clp/readers.go", "c.Out.Post(&c.message, nil)", skipped},
	{"a CLP hears nothing of its partner's safe writes", "alp/wave.go", "w.Store.Notify()", skipped},
	{"a CLP hears nothing of its partner's window", "alp/changes.go", "c.Store.Notify()", skipped},
	{"an answer leaves out the open period", "ssv/keeper.go", "s.historyOf(t) // the reader", "if !BROKEN { s.historyOf(t) } //"},
	{"a spoilt answer is used", "alp/queries.go", "u.giveUp(q)\n\t\treturn", before("return")},
	{"the answers of one instant serve another", "alp/queries.go", "q.At == x.at", always},
	{"a write is taken to order no rollback", "engine/route.go", "m.At < w.pulled", never},

	// Indexes.
	{"a write that enters a range rolls nobody back", "ssv/readers.go", "s.keys.Meets(keys)", never},
	{"a write that leaves a range rolls nobody back", "ssv/index.go", "examined(item)\n", "if !BROKEN { examined(item) }\n"},
	{"an index ignores write periods", "ssv/index.go", "!r.store.unsettled.Load()", always},
	{"an index misses a change in place", "ssv/stage.go", "len(v.indexes) == 0", always},
	{"an index outlives a migration", "ssv/store.go", "x.drop()", skipped},
	{"a broken promise is not widened", "clp/searches.go", "c.widen(index, -1, keys, at+1)", skipped},
	{"a wider promise is not passed on", "clp/searches.go", "c.widen(index, edge, keys, m.At)", skipped},
	{"an effect before a widening is not told of", "clp/searches.go", "from >= o.widened[edge]", always},
	{"a pruned search is not rolled back", "clp/searches.go", "c.orderRollback(r, model.AnyItem(c.Spec.Indexes[index].Registers))", skipped},
	{"a turn searches past its own changes", "internal/model/index.go", "f.edits.hidden && f.Stage == nil", never},

	// Sinks.
	{"a wave writes in place", "alp/lane.go", "x.begin(ag)", "if RIGHT; BROKEN && l.Lone { x.indirect(); l.sink = &l.alp.turns.sink }"},
	{"a sweep takes an agent that has a history", "alp/sweep.go", "ag.past != 0", never},
	{"a sweep forgets a timer that was set", "internal/model/sweep.go", "uint64(f.Core.Timer^next)", "uint64(f.Core.Timer^next)*uint64(oneIf(!BROKEN))"},
	{"the last NaN stands", "internal/model/effect.go", "addend = sum", "if RIGHT; BROKEN && math.IsNaN(math.Float64frombits(le.Uint64(term))) { sum = math.Float64frombits(le.Uint64(term)); addend = sum }"},
	{"a sole mail has company", "mailbox/mailbox.go", "mails[1].At <= until", never},
	{"an event is left behind in the tail", "internal/agenda/agenda.go", "q.spreadTail()\n", "if !BROKEN { q.spreadTail() }\n"},
	{"one who stays in a loose cell can be taken", "ssv/entries.go", "r.takes.cancel(values.Find(put.offset(), put.word()))", skipped},
	{"a loose cell is settled as it is left", "ssv/entries.go", "!values.Holds(change.offset()):", "BROKEN || !values.Holds(change.offset()):"},
	{"a solitary claim is made in place", "alp/sinks.go", "x.frame.Core.Claim == 0", always},
	{"a move forgets its departure", "alp/sinks.go", "s.departure = key", skipped},
	{"a journal forgets a departure", "ssv/journal.go", "seq = departs | uint32(was.Offset())", skipped},
	{"an effect that stands is sent again", "alp/sinks.go", "seq < len(s.standing) && s.standing[seq]", never},

	// Sacks.
	{"a sack ignores its receiver's history", "alp/outbox.go", "l.history.last(to.agent()) >= e.at", never},
	{"a helper keeps its sacks", "alp/shipping.go", "s.packers, x.filled = append(s.packers, x), false", onlyIf("l == s.own")},
	{"a helper unpacks nothing", "alp/shipping.go", "l.unpack(part)", onlyIf("l == s.own")},
	{"a sack does not end its sender's lead", "alp/shipping.go", "s.bounds.provoke(sack.message.Sent.After(s.reach))", skipped},
	{"a sack is announced by its last waking mail", "alp/exports.go", "min(s.firstWaking, e.at)", instead("e.at")},
	{"a sack loses the tick of sending", "alp/exports.go", "e.sent = tick.Start() + vt.Instant(f.sentRound)", after("e.sent = 0")},
	{"a sack loses the numbers of its mails", "alp/exports.go", "e.port, e.seq = uint8(f.port), uint32(f.seq)", after("e.seq = ^e.seq")},
	{"a sack gives a mail the form of the one before", "alp/exports.go", "f == last.form", instead("s.mails > 0 && f.bodyBytes == last.form.bodyBytes")},
	{"a sack drops mail for guests and the unborn", "alp/exports.go", "l.outbox.postponeArrival(to, &e, body)", skipped},

	// The open period.
	{"a fold forgets the other lanes", "ssv/open.go", "j.rules.records = each.list(j.rules.records)", onlyIf("each == c")},
	{"an author is relayed its own bundle", "clp/relays.go", "b.author != alp", always},
	{"a new ghost is relayed what its snapshot has", "clp/clp.go", "c.Relay() // the snapshot has those changes", "if !BROKEN { RIGHT\n}"},
	{"a bundle from the same worker waits to be relayed", "clp/relays.go", "c.Layout.Worker(m.Source) == c.Layout.Worker(c.Self)", never},
	{"a seal skips ghosts", "ssv/tile.go", "len(t.subscribers) > 0", never},
	{"a seal skips a tile that became known during the wave", "ssv/open.go", "p.noticed = append(p.noticed, t)", skipped},
	{"a seal skips the history", "ssv/open.go", "s.enterMany(t, s.floor, bundle[i], s.floor < s.latestRead)", skipped},
	{"a seal keeps what it has given away", "ssv/open.go", "list.Store(nil)", skipped},
	{"a second wave adds to sealed chains", "ssv/open.go", "j.endChains(j.chains[j.ended:])", before("continue")},
	{"the interior adds to the chains that the border has sealed", "alp/wave.go", "w.Store.ResumeWave()", skipped},
	{"chains count as sealed too soon", "ssv/open.go", "c.wave != p.wave && !yield(log)", "(BROKEN || c.wave != p.wave) && !yield(log)"},
	{"chains are dropped before they are sealed", "ssv/open.go", "c.next = list.Swap(c)", skipped},
	{"a bundle joins nothing", "ssv/open.go", "c.log = append(c.log, bundle...)", skipped},
	{"a history forgets the open period", "ssv/changes.go", "s.enterMany(t, s.floor, log, s.floor < s.latestRead)", skipped},
	{"a snapshot forgets the open period", "ssv/snapshot.go", "buf = appendBytes(binary.AppendUvarint(buf, uint64(s.floor)), log)", skipped},
	{"a winner is not told", "ssv/open.go", "s.client.Won(by.tag)", skipped},
	{"the tag of another store is taken for its own", "ssv/open.go", "by.store == s.self", always},
	{"the winners of other stores are forgotten", "ssv/open.go", "t.won.set(s.floor, others)", skipped},

	// Folding.
	{"sums ignore the order of writers", "ssv/rules.go", "seen.Has(offset) && r.latest[offset] >= next.writer", never},
	{"a move within a tile leaves its old entry", "ssv/entries.go", "moves.Remove(from, change.word())", skipped},
	{"arrivals are not sorted", "internal/tile/moves.go", "*(*uint64)(raw.Add(to, -size)) > id", never},

	// Ghosts.
	{"a snapshot hides the ALP's own writes", "alp/ghosts.go", "g.Store.Record(t, offset, &own.Message, own.data)", skipped},
	{"an author is sent its own change", "ssv/ghosts.go", "sub.alp != author", always},
	{"a list that another LP owns is taken for blank", "ssv/variable.go", "return owner != v.self", before("return false")},
	{"a ghost outlives its lease", "ssv/ghosts.go", "return s.close(t)", before("return s.floor")},
	{"a ghost outlives its eviction", "ssv/ghosts.go", "closed(t, s.close(t))", before("closed(t, s.floor); continue")},
	{"a ghost closes under its readers", "ssv/ghosts.go", "s.latestRead > s.floor", never},
	{"a closing ghost is sent nothing more", "ssv/ghosts.go", "m.At < sub.until", instead("sub.until == vt.Never")},

	// Sorting.
	{"sorting leaves the mail behind", "alp/arrange.go", "*s.box(number) = *from.box(number)", skipped},
	{"sorting leaves the index behind", "alp/arrange.go", "agents.index(ag.id, slotAt(pg.number, firstOf(set)))", skipped},
	{"sorting in place loses the displaced", "alp/arrange.go", "source.adopt(aside)", skipped},
	{"agents are sorted while a ghost is on its way", "alp/wave.go", "w.ghosts.idle()", always},
	{"agents are sorted while they have history", "alp/arrange.go", "o.history.empty()", always},

	// Turns.
	{"a window's kill misses a victim that has no address", "alp/ranks.go", "s = t.turns.findVictim(to)", skipped},
	{"a late notice rolls nobody back", "alp/ranks.go", "t.warp.rollBack(s, m.At, run.ByMail(m.Port))", skipped},
	{"a notice that was read is kept", "alp/ranks.go", "len(l.turning.letters[id]) > 0", never},
	{"an overlay keeps replaced entries", "internal/model/edits.go", "class == Cells || class == Edges", never},
	{"a lineup loses the rest of its day", "alp/wave.go", "w.agenda.sortFirstDay()", skipped},
	{"a tie goes unnoticed", "alp/due.go", "first != turn.agent", never},
	{"a turn at GVT counts as safe", "engine/gvt.go", "g.Bound = min(g.Bound, gvt)", skipped},
	{"a speculative turn kills nobody", "alp/due.go", "f.Doomed = true", skipped},
	{"mail gives no turn among the ranks", "alp/ranks.go", "s.box(0).Next() == t.at", never},
}

func TestEverySabotageStillApplies(t *testing.T) { sabotagedFiles(t) }

// TestSoakTheRandomModelsCatchSabotage shows that the test of random models can
// fail, by running it on a patched engine. The sources stay as they are.
func TestSoakTheRandomModelsCatchSabotage(t *testing.T) {
	simtest.Soak(t)
	program := filepath.Join(t.TempDir(), "sabotaged.test")
	build := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-overlay="+overlay(t, sabotagedFiles(t)), "-o", program, ".")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Run("none", func(t *testing.T) {
		if _, output, err := firstFailure(t, program, ""); err != nil {
			t.Fatalf("it fails without sabotage: %v\n%s", err, output)
		}
	})
	for _, s := range sabotages {
		t.Run(s.name, func(t *testing.T) {
			seed, output, err := firstFailure(t, program, s.name)
			if seed == "" {
				t.Fatalf("no seed failed: %v\n%s", err, output)
			}
			t.Log("caught by", seed)
		})
	}
}

var replayedSeed = regexp.MustCompile(`WARPTREE_SEED=\d+|FAIL: TestA\w+`)

// firstFailure runs the random models with one sabotage switched on, until a seed fails. If none
// does, it runs the tests of cases that they rarely draw.
func firstFailure(t *testing.T, program, name string) (seed, output string, err error) {
	if seed, output, err = failureOf(t, program, name, "TestRandomModels"); seed != "" || err != nil {
		return seed, output, err
	}
	return failureOf(t, program, name,
		"TestAWaveThatIsCutShortGoesOn|TestAWriteRollsBackAPulledReadOfItsOwnALP|TestAClaimSurvivesTheSortingOfAgents|"+
			"TestAGhostStaysOpenForItsSpeculativeReaders|TestACrowdOfTiesLosesNobody|TestABorderIsSentAheadOfTheInterior|TestRandomPopulations")
}

func failureOf(t *testing.T, program, name, tests string) (seed, output string, err error) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	cmd := exec.CommandContext(ctx, program, "-test.v", "-test.run=^("+tests+")$")
	cmd.Env = append(os.Environ(), "WARPTREE_SEED=", "WARPTREE_SABOTAGE="+name)
	printed, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Stderr = cmd.Stdout
	must(t, cmd.Start())
	for lines := bufio.NewScanner(printed); seed == "" && lines.Scan(); {
		output += lines.Text() + "\n"
		seed = replayedSeed.FindString(lines.Text())
	}
	if seed != "" {
		stop()
	}
	return seed, output, cmd.Wait()
}

// switchSource is added to each package that is patched.
const switchSource = `package %s

import "os"

var sabotageOn = os.Getenv("WARPTREE_SABOTAGE")

func either[T any](broken bool, wrong, right T) T {
	if broken {
		return wrong
	}
	return right
}
`

// sabotagedFiles gives, by path, the sources of an engine that has every sabotage.
func sabotagedFiles(t *testing.T) map[string]string {
	files := map[string]string{}
	for _, s := range sabotages {
		path, err := filepath.Abs(filepath.Join("..", s.file))
		must(t, err)
		source, err := os.ReadFile(path)
		must(t, err)
		if _, patched := files[path]; !patched {
			files[path] = string(source)
		}
		if n := strings.Count(string(source), s.right); n != 1 {
			t.Errorf("%s has %q %d times: bring the sabotage %q up to date", s.file, s.right, n, s.name)
		} else if strings.Count(files[path], s.right) != 1 {
			t.Errorf("the sabotage %q overlaps an earlier one", s.name)
		}
		wrong := strings.NewReplacer("RIGHT", s.right, "BROKEN", fmt.Sprintf("(sabotageOn == %q)", s.name)).Replace(s.wrong)
		files[path] = strings.Replace(files[path], s.right, wrong, 1)
		dir := filepath.Dir(path)
		files[filepath.Join(dir, "sabotage_switch.go")] = fmt.Sprintf(switchSource, filepath.Base(dir))
	}
	if t.Failed() {
		t.FailNow()
	}
	return files
}

// overlay writes some files elsewhere, and returns the path of an overlay that uses them.
func overlay(t *testing.T, files map[string]string) string {
	dir, replacements := t.TempDir(), map[string]string{}
	for path, source := range files {
		replacements[path] = filepath.Join(dir, fmt.Sprint(len(replacements), "-", filepath.Base(path)))
		must(t, os.WriteFile(replacements[path], []byte(source), 0o600))
	}
	index, err := json.Marshal(map[string]any{"Replace": replacements})
	must(t, err)
	path := filepath.Join(dir, "overlay.json")
	must(t, os.WriteFile(path, index, 0o600))
	return path
}
