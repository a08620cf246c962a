package acl

import "fmt"

// Performative is what a message does.
type Performative uint8

// FIPA's communicative acts, and Timeout.
const (
	AcceptProposal Performative = iota + 1
	Agree
	Cancel
	CFP // a call for proposals
	Confirm
	Disconfirm
	Failure
	Inform
	InformIf
	InformRef
	NotUnderstood // allowed at any point; it ends the dialogue and is never answered
	Propagate
	Propose
	Proxy
	QueryIf
	QueryRef
	Refuse
	RejectProposal
	Request
	RequestWhen
	RequestWhenever
	Subscribe
	// Timeout is not sent by anybody. An agent receives it when the time that it
	// gave for a reply has passed, and the dialogue is then over.
	Timeout
)

var performatives = [...]string{
	"", "accept-proposal", "agree", "cancel", "cfp", "confirm", "disconfirm", "failure", "inform", "inform-if",
	"inform-ref", "not-understood", "propagate", "propose", "proxy", "query-if", "query-ref", "refuse",
	"reject-proposal", "request", "request-when", "request-whenever", "subscribe", "timeout",
}

// String is FIPA's name for the act.
func (p Performative) String() string {
	if p == 0 || p > Timeout {
		return fmt.Sprintf("performative %d", uint8(p))
	}
	return performatives[p]
}
