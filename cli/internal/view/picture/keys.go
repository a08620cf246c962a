package picture

import (
	"maps"
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/describe"
	"github.com/warptree/warptree/internal/model"
)

// explain adds keys to the legend. The page takes them as JSON, which has only finite numbers.
func (p *Picture) explain(keys ...model.Key) {
	finite := func(x float64) float64 {
		if math.IsNaN(x) {
			return 0
		}
		return min(max(x, -math.MaxFloat64), math.MaxFloat64)
	}
	for _, key := range keys {
		p.Scales = append(p.Scales, model.Key{Name: describe.Clip(key.Name), Colours: key.Colours, Low: finite(key.Low), High: finite(key.High)})
	}
}

// heatKey is that of a heat map.
func heatKey(name string, low, high float64) model.Key {
	key := model.Key{Name: name, Low: low, High: high}
	for _, colour := range warptree.HeatKey(name, low, high).Colours {
		key.Colours = append(key.Colours, uint32(colour))
	}
	return key
}

// inferKeys explains the colours of a layer that the model has not explained, if in this
// picture they follow from its first number. A few values get a swatch each, and more a scale.
func inferKeys(shade *shade, cells []patch) (keys []model.Key) {
	const mostSwatches, stops = 6, 24
	colours := map[float64]uint32{}
	for _, cell := range cells {
		if known, seen := colours[cell.Value]; seen && known != cell.Colour {
			return nil
		}
		if math.Abs(cell.Value) <= math.MaxFloat64 {
			colours[cell.Value] = cell.Colour
		}
	}
	values := slices.Sorted(maps.Keys(colours))
	if len(values) <= mostSwatches {
		for _, value := range values {
			keys = append(keys, model.Key{Name: shade.field + "=" + showValue(shade.column, value+0), Colours: []uint32{colours[value]}})
		}
		return keys
	}
	scale := model.Key{Name: shade.field, Low: values[0] + 0, High: values[len(values)-1] + 0} // which turns -0 into 0
	for stop := range stops {
		share := float64(stop) / (stops - 1)
		at, _ := slices.BinarySearch(values, (1-share)*scale.Low+share*scale.High)
		scale.Colours = append(scale.Colours, colours[values[min(at, len(values)-1)]])
	}
	return []model.Key{scale}
}
