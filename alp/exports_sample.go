package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// FirstMails fills the room in a slice with the senders and ports of the first mails in a part of a Sack.
func FirstMails(mails []model.Mail, part wire.Fields) []model.Mail {
	var from vt.ID
	var f form
	for len(part) > 0 && len(mails) < cap(mails) {
		part.Number() // the receiver
		from += vt.ID(part.Difference())
		part.Difference() // the tick
		if delay := part.Number(); delay%2 == 1 {
			f = form{part.Number(), part.Number(), part.Number(), part.Number(), part.Number()}
		}
		part.Bytes(f.bodyBytes)
		mails = append(mails, model.Mail{From: from, Port: uint8(f.port)})
	}
	return mails
}
