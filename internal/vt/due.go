package vt

// In a model whose kinds take turns whenever they are due, the rounds of a tick fall into cycles.
// Each starts with RoundsInCycle for simultaneous activations, and ends with some for such turns.
// Those are even: the odd round after each is its aftermath, as with ranks. The turns of kinds
// with a period keep their rounds, which lie between the two parts of one cycle.
//
// An agent's round is drawn for each tick. That puts ties in a random order, and gives nearly
// every turn an instant to itself. Those that still share one go by rank.
const (
	CycleRounds   = 2048
	RoundsInCycle = 1280

	firstDueRound = 1536
	dueRounds     = (CycleRounds - firstDueRound) / 2
	// A round is drawn in the first few cycles. The later ones are for what turns make due with no delay.
	drawnCycles = 8
	// The last cycle has no turns, so that simultaneous activations can always follow one.
	dueCycles = 1<<roundBits/CycleRounds - 1

	// DueDraws is how many rounds can be drawn.
	DueDraws = drawnCycles * dueRounds
)

// IsDueTurn reports whether an instant of such a model is one of those turns.
func (i Instant) IsDueTurn() bool { return i&(firstDueRound|1) == firstDueRound && i < FirstRank }

// IsDueAftermath reports whether it is the aftermath of one.
func (i Instant) IsDueAftermath() bool { return (i - 1).IsDueTurn() }

// DueTurn is an agent's first turn from an instant on. Draws is a power of two, up to DueDraws.
func DueTurn(seed Seed, agent ID, from Instant, draws uint64) Instant {
	if from == Never || from.IsDueTurn() {
		return from
	}
	tick, cycle := from.Time(), uint64(from.Round()/CycleRounds)
	if cycle == dueCycles {
		tick, cycle = tick+1, 0
	}
	drawn := Mix(uint64(seed)^uint64(agent)*golden+uint64(tick)*0xd1342543de82ef95) & (draws - 1)
	return tick.Start() + Instant(max(cycle, drawn/dueRounds)*CycleRounds+firstDueRound+drawn%dueRounds*2)
}
