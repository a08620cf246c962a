package geo_test

import (
	"context"
	"fmt"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

func Example() {
	type ward struct{ Population int }
	model := warptree.Define("wards", "People live in the wards of a file.", func(b *warptree.Builder) {
		m := geo.NewMap(b, geo.Options{})
		wards := geo.ReadRegions[ward](m, b.File("wards", "the wards"), geo.Choice{})
		town := warptree.NewSpace[struct{}](b, "town", m.Area(50))

		var wardOf []int
		for i, w := range wards.Rows {
			for range w.Population {
				wardOf = append(wardOf, i)
			}
		}
		people := warptree.NewKind[warptree.Point](b, "person")
		people.Create(len(wardOf), func(a *warptree.Agent, home *warptree.Point) {
			*home = town.Move(a, wards.Random(a.Rand(), wardOf[a.Index()]), struct{}{})
		})
		b.Metric("latitude", "the mean of the homes'", people.Mean(func(home *warptree.Point) float64 {
			_, latitude := m.LonLat(*home)
			return latitude
		}))
	})
	result, err := warptree.Run(context.Background(), model, warptree.Options{Params: map[string]string{"wards": "testdata/wards.geojson"}})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.2f\n", result.Metrics["latitude"])
	// Output: 60.02
}
