// Package exact adds floats without rounding, so that a total is the same
// however its terms were ordered or shared among workers.
package exact

import (
	"math"
	"math/big"
)

const (
	limbBits = 32
	limbs    = 68 // the 2,098 bit positions of a float64, and room for carries
	lowest   = -1074
)

// Sum is a fixed-point accumulator wide enough for any float64. The zero value
// is an empty sum. Its fields are exported only so that it can be encoded.
type Sum struct {
	Limbs [limbs]int64
	// Terms counts additions since carries were last passed up.
	Terms int
	// Terms that are not finite are counted, so that they can be taken out again.
	PlusInfinities, MinusInfinities, NaNs int64
}

// Add adds x.
func (s *Sum) Add(x float64) { s.add(x, 1) }

// Remove takes out a term x, which may be added later or to another part of the
// total. Unlike adding -x, that also undoes an infinity or a NaN.
func (s *Sum) Remove(x float64) { s.add(x, -1) }

// add adds x once, or with times at -1 takes it out.
func (s *Sum) add(x float64, times int64) {
	bits := math.Float64bits(x)
	exponent, mantissa := uint(bits>>52&0x7ff), bits&(1<<52-1)
	switch exponent {
	case 0x7ff:
		*s.counterOf(x) += times
		return
	case 0:
	default:
		mantissa |= 1 << 52
		exponent--
	}
	limb, shift := exponent/limbBits, exponent%limbBits
	sign := times * (1 - 2*int64(bits>>63))
	s.Limbs[limb] += sign * int64(uint32(mantissa<<shift))
	s.Limbs[limb+1] += sign * int64(uint32(mantissa>>(limbBits-shift)))
	s.Limbs[limb+2] += sign * int64(mantissa>>(2*limbBits-shift))
	s.count(1)
}

func (s *Sum) counterOf(notFinite float64) *int64 {
	switch {
	case notFinite > 0:
		return &s.PlusInfinities
	case notFinite < 0:
		return &s.MinusInfinities
	}
	return &s.NaNs
}

// Merge adds all the terms of other.
func (s *Sum) Merge(other *Sum) {
	for i, limb := range other.Limbs {
		s.Limbs[i] += limb
	}
	s.PlusInfinities += other.PlusInfinities
	s.MinusInfinities += other.MinusInfinities
	s.NaNs += other.NaNs
	s.count(other.Terms + 1)
}

func (s *Sum) count(terms int) {
	s.Terms += terms
	if s.Terms < 1<<28 {
		return
	}
	for i := range limbs - 1 {
		s.Limbs[i+1] += s.Limbs[i] >> limbBits
		s.Limbs[i] &= 1<<limbBits - 1
	}
	s.Terms = 0
}

// Value rounds the total to the nearest float64.
func (s *Sum) Value() float64 {
	switch {
	case s.NaNs > 0, s.PlusInfinities > 0 && s.MinusInfinities > 0:
		return math.NaN()
	case s.PlusInfinities > 0:
		return math.Inf(1)
	case s.MinusInfinities > 0:
		return math.Inf(-1)
	}
	var total, limb big.Int
	for i := limbs - 1; i >= 0; i-- {
		total.Add(total.Lsh(&total, limbBits), limb.SetInt64(s.Limbs[i]))
	}
	scaled := new(big.Float).SetInt(&total)
	value, _ := scaled.SetMantExp(scaled, lowest).Float64()
	return value
}
