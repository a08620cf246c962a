package exact

import "math"

// A total of floats can also be kept in a few integers, where only integers can be
// added: each term is split into digits, and the digits are added without carrying.
// An int64 has room for 2^39 of them.
const (
	Digits    = 8
	digitBits = 24
	// Digits reach this many bits to either side of the point.
	pointBits = Digits * digitBits / 2
)

// Split gives the digits of x, the least first and each with the sign of x. It drops
// what lies below 2^-96, and fails unless x is smaller than 2^96.
func Split(x float64) (digits [Digits]int64, fits bool) {
	if !(math.Abs(x) < 1<<pointBits) {
		return digits, false
	}
	// Scaling by a power of two and taking away the whole part are both exact.
	x /= 1 << pointBits
	for i := Digits - 1; i >= 0 && x != 0; i-- {
		x *= 1 << digitBits
		digits[i] = int64(x)
		x -= float64(digits[i])
	}
	return digits, true
}

// Join rounds the sums of digits, with which a slice starts, to the nearest float64.
func Join(digits []int64) float64 {
	var sum Sum
	for i, digit := range digits[:Digits] {
		// Either half of an int64 is exact as a float64.
		place := i*digitBits - pointBits
		sum.Add(math.Ldexp(float64(digit>>32), place+32))
		sum.Add(math.Ldexp(float64(uint32(digit)), place))
	}
	return sum.Value()
}
