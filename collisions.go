package warptree

// AllowCollisions declares that agents are meant to get in each other's way here, so
// that [Verify] gives no warning of it: of writes that are lost, claims that never win,
// or agents that are taken and carry on. It changes no result.
func (s *shared) AllowCollisions() {
	s.b.open()
	s.v.CollisionsMeant = true
}

// AllowCollisions is [Var.AllowCollisions] for the layer.
func (l *Layer[T]) AllowCollisions() { l.cells.AllowCollisions() }

// AllowCollisions is [Var.AllowCollisions] for the attribute.
func (at *Attribute[T]) AllowCollisions() { at.founders.AllowCollisions() }
