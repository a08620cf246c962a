// Package acl lets agents hold conversations in FIPA's agent communication
// language, by the standard protocols or a model's own.
//
// A conversation is made of dialogues, each between two agents and following
// one [Protocol]. An agent keeps its side of them in a [State], which is part of
// its own state, and speaks through a [Channel]. No agent ever sees a message
// that the protocol forbids: sending one fails the run, and one that has become
// wrong on its way, by being late, is answered with not-understood.
//
// The kit also applies the wait-for rule of Pawlaszczyk and Strassburger (2009):
// under constrained optimism, an agent that is owed a reply does not speculate
// past it. That changes how much is rolled back, and never a result.
package acl
