package geo

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/geojson"

	"github.com/warptree/warptree/internal/textfile"
)

// A feature is one of a file, in the file's coordinates.
type feature struct {
	id         string
	properties map[string]string
	sort       geometry
	// lines are the rings of polygons, or lines, or one for each point. Holes says which rings are holes.
	lines [][]point
	holes []bool
}

// A geometry is what a feature is made of.
type geometry int

const (
	ofNothing geometry = iota
	ofPoints
	ofLines
	ofPolygons
)

// describe names a feature by its number from 1, and by its name or id.
func (f *feature) describe(index int) string {
	text := fmt.Sprintf("feature %d", index+1)
	for _, key := range slices.Sorted(maps.Keys(f.properties)) {
		if strings.EqualFold(key, "name") && f.properties[key] != "" {
			return text + " (" + quote(f.properties[key]) + ")"
		}
	}
	if f.id != "" {
		return text + " (id " + quote(f.id) + ")"
	}
	return text
}

// eachBlock gives the text of a file, which may be packed with gzip, in blocks of whole lines.
func eachBlock(path string, take func(block string) error) error {
	data, err := textfile.OpenData(path)
	if err != nil {
		return fileError{err}
	}
	for number := 0; err == nil; number++ {
		block := data.Block(number)
		if block == "" {
			break
		}
		err = take(block)
	}
	if changed := data.Close(); changed != nil {
		return fileError{changed}
	}
	return err
}

// readFeatures also returns the coordinate system that the file states, if any.
func readFeatures(path, layer string) (features []feature, stated string, err error) {
	var text []byte
	if f := formatOf(path); f != "" {
		if text, stated, err = convertLayer(path, f, layer); err != nil {
			return nil, "", adviseConversion(err, string(f), conversionOf(path))
		}
		features, _, err = parseGeoJSON(text)
		return features, stated, err
	}
	if slices.Contains([]string{".dbf", ".shx", ".prj"}, strings.ToLower(filepath.Ext(path))) {
		return nil, "", errors.New("this is a part of a shapefile; name its .shp file")
	}
	if layer != "" {
		return nil, "", fmt.Errorf("layer is %s, but only a GeoPackage or a ZIP archive has layers; leave it out", quote(layer))
	}
	if err := eachBlock(path, func(block string) error { text = append(text, block...); return nil }); err != nil {
		return nil, "", err
	}
	features, stated, err = parseGeoJSON(text)
	if errors.Is(err, errNotGeoJSON) {
		err = fmt.Errorf("%w; if it is another format of maps, convert it: %s", err, conversionOf(path))
	}
	return features, stated, err
}

// conversionOf is the command that makes a file one that needs no GDAL.
func conversionOf(path string, options ...string) string {
	if formatOf(path) == zipped {
		path = "/vsizip/" + path
	}
	return strings.Join(append([]string{"ogr2ogr"}, options...), " ") + " -f GeoJSON -t_srs EPSG:4326 regions.geojson " + shellWord(path)
}

var errNotGeoJSON = errors.New("this is not GeoJSON")

// An object is any of GeoJSON's. Features stay as text, so that all cores can share them.
type object struct {
	Type       string
	Features   []json.RawMessage
	ID         json.RawMessage
	Properties map[string]json.RawMessage
	Geometry   *geojson.Geometry
	CRS        *struct {
		Properties struct {
			Name, Href string
			Code       json.RawMessage
		}
	}
}

// parseGeoJSON takes a collection, a feature or a geometry, or several one after another.
func parseGeoJSON(text []byte) (features []feature, stated string, err error) {
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return nil, "", errNotGeoJSON
	}
	var texts []json.RawMessage
	for in := json.NewDecoder(bytes.NewReader(text)); ; {
		var top object
		start := in.InputOffset()
		if err := in.Decode(&top); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, "", explainJSON(text, err)
		}
		switch top.Type {
		case "", "Topology":
			return nil, "", errNotGeoJSON
		case "FeatureCollection":
			texts = append(texts, top.Features...)
		case "Feature":
			texts = append(texts, text[start:in.InputOffset()])
		default:
			texts = append(texts, slices.Concat([]byte(`{"geometry":`), text[start:in.InputOffset()], []byte("}")))
		}
		if stated != "" && top.system() != stated {
			return nil, "", errors.New("the file has collections in different coordinate systems; save each in a file of its own")
		}
		stated = top.system()
	}
	if len(texts) == 0 {
		return nil, "", errors.New("the file has no features")
	}
	features = make([]feature, len(texts))
	return features, stated, inParallel(len(texts), func(i int) error {
		if err := features[i].parse(texts[i]); err != nil {
			return fmt.Errorf("%s %w", features[i].describe(i), err)
		}
		return nil
	})
}

// system is the one that the first version of GeoJSON let a file state.
func (o *object) system() string {
	switch {
	case o.CRS == nil:
		return ""
	case o.CRS.Properties.Code != nil:
		return "EPSG:" + textOf(o.CRS.Properties.Code)
	}
	return o.CRS.Properties.Name + o.CRS.Properties.Href
}

func explainJSON(text []byte, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON ends too soon; copy the file again, as it may be cut short")
	}
	// A decoder of a stream counts its offsets loosely.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		line := 1 + bytes.Count(text[:syntax.Offset], []byte("\n"))
		return fmt.Errorf("line %d: the JSON is malformed (%w); correct it", line, err)
	}
	return fmt.Errorf("%w: it %w", errNotGeoJSON, misshapen(err))
}

// misshapen words an error of decoding without the names of Go's types.
func misshapen(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		wanted := map[reflect.Kind]string{reflect.Float64: "a finite number", reflect.Slice: "a list", reflect.String: "a string"}[wrong.Type.Kind()]
		return fmt.Errorf("has a JSON %.40s in its %s, where %s belongs; correct it",
			wrong.Value, cmp.Or(strings.ToLower(wrong.Field), "geometry"), cmp.Or(wanted, "an object"))
	}
	return fmt.Errorf("has a geometry that cannot be read (%w); correct it", err)
}

// textOf gives a JSON value as a cell of a table. A number keeps its digits.
func textOf(value json.RawMessage) (text string) {
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

// parse returns the end of a sentence about the feature.
func (f *feature) parse(text []byte) error {
	var o object
	err := json.Unmarshal(text, &o)
	f.id, f.properties = textOf(o.ID), make(map[string]string, len(o.Properties))
	for name, value := range o.Properties {
		f.properties[name] = textOf(value)
	}
	if err != nil {
		return misshapen(err)
	}
	if g := o.Geometry; g != nil && g.Coordinates != nil && bytes.Contains(*g.Coordinates, []byte("null")) {
		return errors.New("has null among its coordinates; correct them")
	}
	shape, err := o.Geometry.Decode()
	if err != nil {
		return misshapen(err)
	}
	if f.add(shape); f.sort == ofNothing {
		return errors.New("has no geometry; give it one, or remove it")
	}
	return nil
}

func (f *feature) add(shape geom.T) {
	switch shape := shape.(type) {
	case *geom.GeometryCollection:
		for _, part := range shape.Geoms() {
			f.add(part)
		}
	case *geom.MultiPolygon:
		for i := range shape.NumPolygons() {
			f.add(shape.Polygon(i))
		}
	case *geom.Polygon:
		for i := range shape.NumLinearRings() {
			f.addLine(ofPolygons, pointsOf(shape.LinearRing(i)), i > 0)
		}
	case *geom.MultiLineString:
		for i := range shape.NumLineStrings() {
			f.add(shape.LineString(i))
		}
	case *geom.LineString:
		f.addLine(ofLines, pointsOf(shape), false)
	case *geom.Point, *geom.MultiPoint:
		for _, p := range pointsOf(shape) {
			f.addLine(ofPoints, []point{p}, false)
		}
	}
}

// addLine keeps only the parts of a mixed collection that have the most dimensions. It closes an open ring.
func (f *feature) addLine(sort geometry, line []point, isHole bool) {
	if len(line) == 0 || sort < f.sort {
		return
	}
	if sort > f.sort {
		f.sort, f.lines, f.holes = sort, nil, nil
	}
	if sort == ofPolygons && line[0] != line[len(line)-1] {
		line = append(line, line[0])
	}
	f.lines, f.holes = append(f.lines, line), append(f.holes, isHole)
}

// pointsOf leaves out heights.
func pointsOf(shape geom.T) []point {
	flat, stride := shape.FlatCoords(), max(shape.Stride(), 1)
	points := make([]point, len(flat)/stride)
	for i := range points {
		points[i] = point{X: flat[i*stride], Y: flat[i*stride+1]}
	}
	return points
}
