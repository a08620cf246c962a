// Package arithmetic tells apart the processes that would compute other floats from one model.
//
// Go's math package uses fused multiply-add if the processor has it, and the compiler fuses
// ordinary expressions for some targets, such as arm64 and GOAMD64=v3. Either changes last bits.
package arithmetic

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
)

// Causes says why two fingerprints can differ.
const Causes = "a processor with or without fused multiply-add (FMA), or a build with another GOAMD64 or Go"

// probes are compared by their results. Fingerprints are stored, so a change to these or to
// their arguments would make every earlier one seem to differ.
var probes = []func(x float64) float64{
	math.Exp, math.Exp2, math.Expm1, math.Log, math.Log2, math.Log10, math.Log1p, math.Cbrt,
	math.Sin, math.Cos, math.Tan, math.Atan, math.Sinh, math.Cosh, math.Tanh, math.Erf, math.Gamma,
	func(x float64) float64 { return math.Pow(x, 1.7) },
	func(x float64) float64 { return math.Hypot(x, 1.7) },
	func(x float64) float64 { return x*x + 1.7 },
	func(x float64) float64 { return x*x - 1.7 },
	func(x float64) float64 { return 1.7 - x*x },
}

// Fingerprint names this process's arithmetic: its architecture, and a hash of some results.
var Fingerprint = sync.OnceValue(func() string {
	const arguments = 256
	var results []byte
	for _, probe := range probes {
		for i := 1; i <= arguments; i++ {
			results = binary.LittleEndian.AppendUint64(results, math.Float64bits(probe(float64(i)/37)))
		}
	}
	sum := sha256.Sum256(results)
	return fmt.Sprintf("%s-%x", runtime.GOARCH, sum[:4])
})

const separator = " and "

// Join adds a fingerprint to those that a run has used so far, of which there may be none.
func Join(used, fingerprint string) string {
	switch {
	case used == "":
		return fingerprint
	case slices.Contains(strings.Split(used, separator), fingerprint):
		return used
	}
	return used + separator + fingerprint
}
