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
	// Special is the sum of the infinite and NaN terms.
	Special float64
}

// Add adds x.
func (s *Sum) Add(x float64) {
	bits := math.Float64bits(x)
	exponent, mantissa := uint(bits>>52&0x7ff), bits&(1<<52-1)
	switch exponent {
	case 0x7ff:
		s.Special += x
		return
	case 0:
	default:
		mantissa |= 1 << 52
		exponent--
	}
	limb, shift := exponent/limbBits, exponent%limbBits
	sign := 1 - 2*int64(bits>>63)
	s.Limbs[limb] += sign * int64(uint32(mantissa<<shift))
	s.Limbs[limb+1] += sign * int64(uint32(mantissa>>(limbBits-shift)))
	s.Limbs[limb+2] += sign * int64(mantissa>>(2*limbBits-shift))
	s.count(1)
}

// Merge adds all the terms of other.
func (s *Sum) Merge(other *Sum) {
	for i, limb := range other.Limbs {
		s.Limbs[i] += limb
	}
	s.Special += other.Special
	s.count(other.Terms + 1)
}

func (s *Sum) count(terms int) {
	if s.Terms += terms; s.Terms < 1<<28 {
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
	if s.Special != 0 {
		return s.Special
	}
	var total, limb big.Int
	for i := limbs - 1; i >= 0; i-- {
		total.Add(total.Lsh(&total, limbBits), limb.SetInt64(s.Limbs[i]))
	}
	scaled := new(big.Float).SetInt(&total)
	value, _ := scaled.SetMantExp(scaled, lowest).Float64()
	return value
}
