// Package queue has the parts of queueing models, as SimPy has them: arrivals,
// resources that agents wait for, and stores of items. Each reports its usual statistics
// as metrics.
//
// An agent does not block. It asks, returns from its handler, and takes a step when the
// answer comes, which is within the same tick if it need not wait. In that step a method
// such as [Resource.Granted] tells it why it woke.
package queue
