// Package warptree is the API in which multi-agent models are written, and runs
// them from Go code and tests. Package cli gives a model a command line.
//
// A model is plain sequential Go for one agent. [Define] names it; its build
// function declares parameters, kinds of agent ([NewKind]) and what they share:
// variables ([NewVar], [NewCounter], [NewLog], [NewAttribute]), spaces ([NewSpace],
// [NewSpace3], [NewGrid], [NewLayer], [NewField], [NewGraph], [NewGraphSpace]) and
// mail ([NewPort], [NewMailbox]).
//
// One model with one seed has one result, on any number of threads or hosts,
// because of these rules:
//
//   - An instant is a tick and a round within it. An agent runs at most once per
//     instant, woken by its timer, by mail, or by the outcome of a claim.
//   - Reads see every effect of earlier instants and none of this one, the
//     agent's own included.
//   - Of the writes to one item at one instant, one wins, by a priority hashed
//     from the seed. Inserts all apply, in a fixed order.
//   - Values are copied when they are written, sent or recorded.
//
// So the agents of an instant act at once. Those of a kind that is [Kind.InTurn] go
// one after another instead, in an order drawn from the seed. Each sees what the earlier
// ones did, and can change or kill any other.
//
// The model's side of the bargain is that a handler changes nothing but its
// agent's state, takes randomness from [Agent.Rand] alone, and does not let the
// order of a Go map matter. A handler may run more than once for an instant, out of
// the order of time, and beside other handlers, with default options too. [Verify]
// finds models that break these rules.
//
// A call that breaks a rule of this API does not return: it fails the build or
// the run, with an error that names the agent and the time.
package warptree
