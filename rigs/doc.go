// Package rigs holds what only tests and timings use: random models, pinned results,
// simulated clusters and models of other shapes. They stand on the product, and nothing
// in the product imports them. The test in this package holds all imports to that order.
//
// No promise of compatibility covers any of it.
package rigs
