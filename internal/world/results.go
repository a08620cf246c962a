package world

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Results is Records for a digest, which leaves out the variables that are aside.
func Results(spec *model.Spec, emit func(record []byte)) Visitor {
	v := Records(spec, emit)
	if spec.Aside == nil {
		return v
	}
	record := v.Item
	v.Item = func(key vt.Key, value []byte) {
		if !spec.Vars[key.Var()].Aside {
			record(key, value)
		}
	}
	return v
}
