package picture

import (
	"slices"

	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// A holder is one of the two variables in which a public attribute lies.
type holder struct {
	*model.Attribute
	kind *model.Kind
	// look is nil unless the kind is drawn by this attribute.
	look func(value []byte) model.Look
}

// holdersOf is by variable.
func holdersOf(spec *model.Spec) []*holder {
	holders := make([]*holder, len(spec.Vars))
	for _, kind := range spec.Kinds {
		for _, attribute := range kind.Attributes {
			h := &holder{Attribute: attribute, kind: kind}
			if by := spec.Looks.Attributes[kind.Index]; by != nil && by.Attribute == attribute {
				h.look = by.Look
			}
			holders[attribute.Founders.Var()], holders[attribute.Children.Var()] = h, h
		}
	}
	return holders
}

// attribute takes any item, and passes over those that hold no attribute.
func (v *survey) attribute(key vt.Key, item []byte) {
	h := v.holders[key.Var()]
	switch {
	case h == nil:
	case key.Var() == h.Founders.Var():
		h.Each(key.Var(), item, func(value []byte) { v.attributeOf(h.kind.First+vt.ID(key.Index()), h, value) })
	default:
		for entry := range eachEntry(v.spec.Vars[key.Var()], item) {
			h.Each(key.Var(), entry, func(value []byte) { v.attributeOf(vt.ID(word(entry, 0)), h, value) })
		}
	}
}

func (v *survey) attributeOf(id vt.ID, h *holder, value []byte) {
	if !v.question.Census && id == v.question.Chosen.Agent {
		v.answer.Attributes = append(v.answer.Attributes, variableFields{h.Founders.Var(), describeAttribute(v.spec, h.Attribute, value)})
	}
	switch {
	case h.look == nil:
	case v.question.Census:
		look := inColourOf(h.kind, h.look(value))
		v.answer.Census.add(group{h.kind.Index, look.Label, look.Colour, 1})
		v.answer.Census.Unseen[h.kind.Index]--
	case v.isSampled(id) && (v.subject.members != h.kind || !id.IsChild() && v.isDrawn(int(id-h.kind.First))):
		v.answer.Restyled = append(v.answer.Restyled, markOf(id, inColourOf(h.kind, h.look(value))))
	}
}

// describeAttribute takes the type from a founder's register, whose first field is the value.
func describeAttribute(spec *model.Spec, attribute *model.Attribute, value []byte) []Field {
	founders := spec.Vars[attribute.Founders.Var()]
	register := make([]byte, founders.Type.Size)
	copy(register, value)
	field := describe.Fields("", founders.Type, inMemory(founders.Type, register))[0]
	return []Field{{Name: founders.Name, Value: field.Value}}
}

// attributesOf describes those of a living agent. One that no process holds has never been set.
func (s *Scene) attributesOf(id vt.ID) (fields []Field) {
	spec := s.painter.spec
	held := collect(s.answers, func(a *answer) []variableFields { return a.Attributes })
	for _, attribute := range spec.KindOf(id).Attributes {
		if i := slices.IndexFunc(held, func(f variableFields) bool { return f.Variable == attribute.Founders.Var() }); i >= 0 {
			fields = append(fields, held[i].Fields...)
		} else {
			fields = append(fields, describeAttribute(spec, attribute, nil)...)
		}
	}
	return fields
}

// countUnseen completes the census with the agents whose attribute has never been set.
func (s *Scene) countUnseen() {
	spec := s.painter.spec
	for _, kind := range spec.Kinds {
		if unseen := s.census.Unseen[kind.Index]; unseen > 0 {
			look := lookOf(spec, kind)(nil)
			s.census.add(group{kind.Index, look.Label, look.Colour, uint64(unseen)})
		}
	}
}
