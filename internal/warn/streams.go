package warn

import (
	"bytes"
	"fmt"

	"github.com/warptree/warptree/internal/model"
)

// A variable is probed at up to so many items, or until their values fill so many bytes.
const mostProbes, mostProbedBytes = 256, 64 << 10

// capturedStreams warns of random numbers whose order depends on who asks when.
func capturedStreams(spec *model.Spec) (warnings []string) {
	late := lateDraws(spec)
	for _, v := range spec.Vars {
		if v.Initial != nil && unsteady(spec, v) {
			warnings = append(warnings, fmt.Sprintf(
				"the initial values of %s change from one call to the next, as they do if drawn from a captured random stream. "+
					"The function is called at any time, and more than once for an item. Draw the values into a slice during the build, and look them up there.", v.Name))
		}
	}
	if late > 0 && len(warnings) == 0 {
		return []string{fmt.Sprintf("the model drew %d numbers from the stream of b.Rand after its build, so its result depends on the layout. In a handler, draw from a.Rand().", late)}
	}
	return warnings
}

func lateDraws(spec *model.Spec) uint64 {
	if spec.LateDraws == nil {
		return 0
	}
	return spec.LateDraws()
}

// unsteady reports whether a variable's initial values depend on more than their index.
func unsteady(spec *model.Spec, v *model.Var) bool {
	probes, size, drawn := min(v.Len, mostProbes), 0, lateDraws(spec)
	for i := 0; i < probes && size < mostProbedBytes; i++ {
		index := i * v.Len / probes
		once, again := initial(v, index), initial(v, index)
		if !bytes.Equal(once, again) || lateDraws(spec) != drawn {
			return true
		}
		size += len(once)
	}
	return false
}

// initial is nil if the model's function fails, as it may for an item that is never used.
func initial(v *model.Var, index int) []byte {
	defer func() { _ = recover() }()
	return v.Start(nil, index)
}
