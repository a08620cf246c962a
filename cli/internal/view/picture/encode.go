package picture

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/png"
	"slices"

	"github.com/warptree/warptree"
)

// PNG encodes an image without loss, and quickly.
func PNG(full *image.RGBA) ([]byte, error) {
	var shown image.Image = full
	if few := exactly(canvas{full}); few != nil {
		shown = few
	}
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, shown)
	return out.Bytes(), err
}

const paletteSize = 256

// exactly is the image with a palette, which encodes several times faster, or nil if
// it has too many colours.
func exactly(c canvas) *image.Paletted {
	// A map would take longer than the encoding, so this is a table with open addressing.
	const slotBits, filled = 12, 1 << 24
	var keys [1 << slotBits]warptree.Colour
	var indexes [1 << slotBits]uint8
	out := image.NewPaletted(c.Rect, nil)
	for y := range c.Rect.Dy() {
		for x := range c.Rect.Dx() {
			key := c.get(x, y) | filled
			slot := uint32(key) * 0x9e3779b1 >> (32 - slotBits)
			for keys[slot] != key && keys[slot] != 0 {
				slot = (slot + 1) % uint32(len(keys))
			}
			if keys[slot] == 0 {
				if len(out.Palette) == paletteSize {
					return nil
				}
				keys[slot], indexes[slot] = key, uint8(len(out.Palette))
				out.Palette = append(out.Palette, opaque(key))
			}
			out.Pix[y*out.Stride+x] = indexes[slot]
		}
	}
	return out
}

// roughly is the image in its commonest colours. Colours that agree in their first five
// bits of red, green and blue count as one.
func roughly(c canvas) *image.Paletted {
	bucketOf := func(colour warptree.Colour) int { return int(colour>>9&0x7c00 | colour>>6&0x3e0 | colour>>3&0x1f) }
	type bucket struct {
		number, pixels int
		sums           [3]int
	}
	buckets := make([]bucket, 1<<15)
	for y := range c.Rect.Dy() {
		for x := range c.Rect.Dx() {
			colour := c.get(x, y)
			b := &buckets[bucketOf(colour)]
			b.number = bucketOf(colour)
			b.pixels++
			for i := range b.sums {
				b.sums[i] += int(colour >> (16 - 8*i) & 0xff)
			}
		}
	}
	used := slices.DeleteFunc(buckets, func(b bucket) bool { return b.pixels == 0 })
	slices.SortStableFunc(used, func(a, b bucket) int { return cmp.Compare(b.pixels, a.pixels) })
	out, indexes := image.NewPaletted(c.Rect, nil), make([]uint8, 1<<15)
	for _, b := range used {
		mean := color.RGBA{uint8(b.sums[0] / b.pixels), uint8(b.sums[1] / b.pixels), uint8(b.sums[2] / b.pixels), 0xff}
		if len(out.Palette) < paletteSize {
			out.Palette = append(out.Palette, mean)
		}
		indexes[b.number] = uint8(out.Palette.Index(mean))
	}
	for y := range c.Rect.Dy() {
		for x := range c.Rect.Dx() {
			out.Pix[y*out.Stride+x] = indexes[bucketOf(c.get(x, y))]
		}
	}
	return out
}
