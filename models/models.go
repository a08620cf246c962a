// Package models lists the bundled models. Each lives in a package of its own
// below this one, and uses the public API alone.
package models

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/models/auction"
	"github.com/warptree/warptree/models/city"
	"github.com/warptree/warptree/models/ctf"
	"github.com/warptree/warptree/models/epidemic"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/hotspot"
	"github.com/warptree/warptree/models/ising"
	"github.com/warptree/warptree/models/mail"
	"github.com/warptree/warptree/models/microbes"
	"github.com/warptree/warptree/models/mmc"
	"github.com/warptree/warptree/models/packets"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/models/pingpong"
	"github.com/warptree/warptree/models/queries"
	"github.com/warptree/warptree/models/roads"
	"github.com/warptree/warptree/models/robots"
	"github.com/warptree/warptree/models/schelling"
	"github.com/warptree/warptree/models/sugarscape"
	"github.com/warptree/warptree/models/tileworld"
	"github.com/warptree/warptree/models/tissue"
	"github.com/warptree/warptree/models/wealth"
	"github.com/warptree/warptree/models/wolfsheep"
)

// All returns the bundled models, by name.
func All() []*warptree.Model {
	return []*warptree.Model{
		auction.Model,
		city.Model,
		ctf.Model,
		epidemic.Model,
		flocking.Model,
		hotspot.Model,
		ising.Model,
		mail.Model,
		microbes.Model,
		mmc.Model,
		packets.Model,
		phold.Model,
		pingpong.Model,
		queries.Model,
		roads.Model,
		robots.Model,
		schelling.Model,
		sugarscape.Model,
		tileworld.Model,
		tissue.Model,
		wealth.Model,
		wolfsheep.Model,
	}
}
