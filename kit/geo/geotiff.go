package geo

import (
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"strconv"
)

// readGeoTIFF is readASCII for a file that GDAL converts, which it does for the chosen cells
// alone. Choose is also told the coordinate system that the file states.
func readGeoTIFF(path string, choose func(l lattice, stated string) (image.Rectangle, error)) ([]float64, error) {
	source, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	whole, stated, err := describeGeoTIFF(source)
	if err != nil {
		return nil, err
	}
	window, err := choose(whole, stated)
	if err != nil {
		return nil, err
	}
	folder, err := os.MkdirTemp("", "warptree-raster-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	converted := filepath.Join(folder, "cells.asc")
	_, err = runGDAL(nil, "gdal_translate", "-q", "-of", "AAIGrid", "-ot", "Float64", "-unscale", "-srcwin",
		strconv.Itoa(window.Min.X), strconv.Itoa(whole.rows-window.Max.Y), strconv.Itoa(window.Dx()), strconv.Itoa(window.Dy()), source, converted)
	if err != nil {
		return nil, err
	}
	return readASCII(converted, func(l lattice) (image.Rectangle, error) { return image.Rect(0, 0, l.columns, l.rows), nil })
}

func describeGeoTIFF(source string) (l lattice, stated string, err error) {
	text, err := runGDAL(nil, "gdalinfo", "-json", "-nomd", "-noct", source)
	if err != nil {
		return l, "", err
	}
	var info struct {
		Size [2]int
		// GeoTransform is the X of the first corner and its steps by column and by row, and then the same for Y.
		GeoTransform     [6]float64
		CoordinateSystem struct{ WKT string }
		Bands            []struct{}
	}
	if err := json.Unmarshal(text, &info); err != nil {
		return l, "", fmt.Errorf("gdalinfo's description cannot be read: %w", err)
	}
	t := info.GeoTransform
	switch {
	case len(info.Bands) != 1:
		return l, "", fmt.Errorf("the GeoTIFF has %d bands; take one, as with gdal_translate -b 1 %s band.tif", len(info.Bands), shellWord(source))
	case t == [6]float64{}:
		return l, "", errors.New("this TIFF does not say where it lies; place it, as with gdal_translate -a_ullr")
	case t[1] <= 0 || t[5] >= 0 || t[2] != 0 || t[4] != 0:
		return l, "", fmt.Errorf("the GeoTIFF does not have north up; turn it with gdalwarp %s upright.tif", shellWord(source))
	}
	l = lattice{point{X: t[0], Y: t[3] + t[5]*float64(info.Size[1])}, point{X: t[1], Y: -t[5]}, info.Size[0], info.Size[1]}
	return l, info.CoordinateSystem.WKT, nil
}
