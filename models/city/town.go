package city

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

const mostPeople = 1_000_000_000

// A district has the properties of a region.
type district struct{ Population int }

// A town is all that does not change: the map, and where people live and work.
type town struct {
	m       *geo.Map
	regions *geo.Regions[district]
	// streets is nil if people go straight.
	streets    *geo.Streets
	randomHome func(random *rand.Rand, region int) warptree.Point
	// People and workplaces are numbered region by region. Those of a region begin at
	// its entry, and a last entry counts them all.
	firstPerson, firstWorkplace []int
	workplaces                  []warptree.Point
	commuters, travellers       float64
}

// load declares the parameters of the map, and reads it or makes it up.
func load(b *warptree.Builder) *town {
	regions := b.File("regions", "regions that have a population: GeoJSON, a shapefile or a GeoPackage; without it a town is made up")
	choice := geo.Choice{
		Columns: b.Text("columns", "", "the property that holds the population, as in population=POP2020"),
		Layer:   b.Text("layer", "", "the layer of a file that has several"),
	}
	density := b.File("density", "a raster, in proportion to which homes are placed within each region")
	streets := b.File("streets", "streets in osmnx's GraphML; without them people go straight")
	options := geo.Options{
		CRS:      b.Text("crs", "", "the system of a projected file that names none, such as EPSG:27700; or metres"),
		MaxError: b.Float("max_error", 0.005, 1e-6, 1, "share by which distances on the map's plane may be wrong"),
	}
	people := b.Int("people", 3000, 1, mostPeople, "people in the town that is made up")
	share := b.Float("share", 1, 0, 1, "share of each region's population that is simulated")
	staff := b.Int("staff", 25, 1, 1_000_000, "mean number of people in a workplace")
	t := &town{
		m:          geo.NewMap(b, options),
		commuters:  b.Float("commuters", 0.5, 0, 1, "share of people who work in a neighbouring region"),
		travellers: b.Float("travellers", 0.1, 0, 1, "share of the rest who work anywhere on the map"),
	}

	if regions == "" {
		b.Require(density == "" && streets == "", "density and streets need the regions that they belong to: give regions too")
		t.regions, t.streets = makeUp(t.m, people)
	} else {
		t.regions = geo.ReadRegions[district](t.m, regions, choice)
	}
	if streets != "" {
		t.streets = geo.ReadStreets(t.m, "streets", streets)
	}
	t.randomHome = t.regions.Random
	if density != "" {
		raster := geo.ReadRaster(t.m, density)
		t.randomHome = t.regions.InProportion(raster)
		warptree.NewLayer(b, "density", raster.Board(), raster.Initial(math.NaN()))
	}
	t.regions.Shade("people/km²", func(i int) float64 { return float64(t.regions.Rows[i].Population) / (t.regions.Area(i) / 1e6) })
	t.settle(b, share, staff)
	return t
}

// settle numbers the people, and builds their workplaces.
func (t *town) settle(b *warptree.Builder, share float64, staff int) {
	t.firstPerson, t.firstWorkplace = []int{0}, []int{0}
	population := 0.0
	for region, row := range t.regions.Rows {
		t.regions.Require(region, row.Population >= 0, fmt.Sprintf("has the population %d; it cannot be negative", row.Population))
		// Rounding the running total loses nobody in small regions.
		population += share * float64(row.Population)
		t.regions.Require(region, population <= mostPeople, fmt.Sprintf("brings the people to over the limit of %d; simulate a part, as with share=0.01", mostPeople))
		t.firstPerson = append(t.firstPerson, int(math.Round(population)))
	}
	for region := range t.regions.Len() {
		for range (t.firstPerson[region+1] - t.firstPerson[region] + staff - 1) / staff {
			t.workplaces = append(t.workplaces, t.randomHome(b.Rand(), region))
		}
		t.firstWorkplace = append(t.firstWorkplace, len(t.workplaces))
	}
}

func (t *town) people() int { return t.firstPerson[len(t.firstPerson)-1] }

func (t *town) regionOf(person int) int { return sort.SearchInts(t.firstPerson, person+1) - 1 }

// area has cells that would hold some dozens of people each, if those were spread evenly.
func (t *town) area(reach float64) warptree.Area {
	const peopleInCell = 32
	area := t.m.Area(reach)
	area.Reach = max(reach, math.Sqrt(peopleInCell*area.Width*area.Height/float64(t.people()+1)))
	return area
}

// randomWorkplace draws one for a person who lives in a region.
func (t *town) randomWorkplace(random *rand.Rand, region int) int {
	if neighbours := t.regions.Neighbours(region); len(neighbours) > 0 && random.Float64() < t.commuters {
		if other := neighbours[random.IntN(len(neighbours))]; t.firstWorkplace[other] < t.firstWorkplace[other+1] {
			region = other
		}
	} else if random.Float64() < t.travellers {
		return random.IntN(len(t.workplaces))
	}
	return t.firstWorkplace[region] + random.IntN(t.firstWorkplace[region+1]-t.firstWorkplace[region])
}

// plan takes the streets, if they lead there.
func (t *town) plan(a *warptree.Agent, from, to warptree.Point) geo.Trip {
	if t.streets != nil {
		if trip, found := t.streets.Route(a, from, to); found {
			return trip
		}
	}
	return geo.Straight(from, to)
}
