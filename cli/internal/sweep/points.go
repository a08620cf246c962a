package sweep

import (
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
)

// takePoint takes the start of a [[point]], or one of its parameters.
func (p *Plan) takePoint(e *tomlfile.Entry) error {
	switch {
	case e.Item == 0:
		return e.Errorf("start each point with [[point]], in double brackets")
	case len(e.Key) == 1:
		p.listed = append(p.listed, e.Place)
		return nil
	case len(e.Key) > 2 || len(p.listed) == 0:
		return e.Errorf("a point gives each parameter one value; ranges belong under [vary]")
	}
	a, err := p.axis(e, true)
	if err == nil {
		a.given[len(p.listed)-1], err = e.Single()
	}
	return err
}

// complete gives a listed axis a value at every point. Where a point has none, that is
// the fixed one or else the default, so that every row of a table shows what was run.
func (p *Plan) complete(a *Axis, param *model.Param, fixed map[string]string) error {
	standard, known := fixed[a.Name]
	if !known && param != nil {
		standard, known = param.Default, true
	}
	for i, place := range p.listed {
		value, given := a.given[i]
		if !given && !known {
			return fmt.Errorf("%s: this point lacks %s, which is given at %s: correct the name, or give it at every point", place, a.Name, a.Place)
		}
		if !given {
			value = standard
		}
		a.Values = append(a.Values, value)
	}
	return nil
}
