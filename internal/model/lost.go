package model

// LossObserver is a Source that wants to hear of values that the rules drop without an effect.
type LossObserver interface {
	// SetOnTheDead is told of a value, other than zero, that was meant for an attribute of a dead agent.
	SetOnTheDead(variable int)
}
