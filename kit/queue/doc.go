// Package queue has the parts of queueing models, as SimPy has them: arrivals,
// resources that agents wait for, stores of items and containers of amounts. Each reports
// its usual statistics as metrics.
//
// An agent does not block. It asks, returns from its handler, and takes a step when the
// answer comes, which is within the same tick if it need not wait. In that step a method
// such as [Resource.Granted] tells it why it woke.
//
// Each resource, store and container is an agent: a station, a depot or a tank. Digests
// and checkpoints cover their states, so a field of those cannot be added, renamed or moved.
package queue
