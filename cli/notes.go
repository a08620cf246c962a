package cli

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/warn"
)

// sayNotes shows what a model noted during its build. A command may build the
// model many times, and shows each line once.
func (c *console) sayNotes(spec *model.Spec) {
	for _, note := range spec.Notes {
		if _, said := c.notes.LoadOrStore(note, true); !said {
			c.say(note)
		}
	}
	c.sayWarnings(warn.Before(spec))
}
