// Package calibrate finds what work costs on this machine, by timing real runs on one and
// two workers, and the serial work of larger teams in rehearsals. A modelled machine is then charged those costs.
//
// Two runs that differ in one thing give the cost of that thing. No cost is adjusted to
// bring a prediction closer to a measurement. What is implausible is measured again, or refused.
//
// Each cost, who bears it, and where it comes from:
//
//   - Activations, and effects in bulk: all threads of an ALP. From real runs of the model on one and two threads.
//   - Messages, of which a pulled read costs three: the worker that handles them. From those runs, and pulled reads of a number.
//   - Migration's fences, and what a process adds to an activation: all workers. From the same runs on two processes.
//   - Serial work, such as listing a wave: an ALP's first thread. From two threads; for a larger team, or one
//     with peers, from a rehearsal of the point under the real clock.
//   - Batches and their bytes, at both ends: the team, which shares copying and sending, and whose idle helpers
//     take batches in. From two processes, and the real transport on loopback, with TLS between hosts.
package calibrate
