// Package systemtest holds tests of whole runs on real processes: a program built
// as a user's is, signals, mpirun, and hosts in network namespaces. They need Linux,
// and those of several hosts need root.
package systemtest
