package reference

import (
	"fmt"

	"github.com/warptree/warptree/internal/model"
)

var _ model.LossObserver = observedSource{}

func (s observedSource) SetOnTheDead(variable int) {
	s.o.setsOnTheDead.add(s.o.kernel.frame, variable, variable)
}

func (o *Observer) lossWarnings() []string {
	spec := o.kernel.spec
	return o.setsOnTheDead.describe(spec, func(kind *model.Kind, attribute, _ *model.Var, seen *incidents) string {
		return fmt.Sprintf("attribute %s lost %d values that agents of kind %s Set on the dead (%s). "+
			"Set does nothing for a dead agent, and Kind.ID names the dead too. Ask `%s.Has(a, id)` first. %s",
			attribute.Name, seen.count, kind.Name, seen.first(spec), attribute.Name, ifMeant(attribute))
	})
}
