package geo

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A system is what the numbers of a file mean: one of the constants, or a definition for GDAL.
type system string

const (
	inDegrees system = "longitudes and latitudes"
	asMetres  system = "metres"
)

// A pattern is compiled when it is first used, so that a run with no map does not pay for it.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	// These datums lie within a metre or two of WGS 84.
	usualDegrees = pattern(`(?is)^(.{0,40}CRS:?84h?|WGS ?84|EPSG:(4326|4979|4269|4258|4283|4167|4674)|\+proj=l[a-z]+ [^+]*(\+(ellps=WGS84|no_defs|type=crs) *)*\+datum=WGS84.*` +
		`|GEOG(CS|CRS)\["(GCS_)?(WGS[ _]?(19)?84|NAD83|North_American_1983|ETRS[_19]*89)".*|Projection\s+GEOGRAPHIC\s.*(WGS84|NAD83).*)$`)
	systemCode = pattern(`(?i)^(?:urn:.*?|http.*?|\+init=|\{'init': ')?(EPSG|ESRI)[:/](?:[\d.]*[:/])?(\d+)(?:'\}| \+.*)?$`)
	// GDAL would take any other text for a file or an address, and open it.
	definition = pattern(`^(\+proj=|[A-Z_]+\["([^"]*)")`)
)

// parseSystem takes a code, a PROJ string or well-known text.
func parseSystem(text string) (system, error) {
	text = strings.TrimSpace(text)
	if code := systemCode().FindStringSubmatch(text); code != nil {
		text = strings.ToUpper(code[1]) + ":" + code[2]
	}
	switch {
	case usualDegrees().MatchString(text):
		return inDegrees, nil
	case systemCode().MatchString(text) || definition().MatchString(text):
		return system(text), nil
	}
	return "", fmt.Errorf("the coordinate system %s is not known; give a code such as EPSG:27700, or metres", quote(text))
}

func (s system) String() string {
	if name := definition().FindStringSubmatch(string(s)); name != nil && name[2] != "" {
		return quote(name[2])
	}
	return string(s)
}

// systemOf takes the one that a file states, if any, and the extent of its numbers.
func (m *Map) systemOf(stated string, numbers box) (s system, err error) {
	if m.isLocal() {
		return asMetres, nil
	}
	if s = inDegrees; stated != "" {
		s, err = parseSystem(stated)
	}
	// Some files claim to be in degrees and are not.
	couldBeDegrees := allDegrees.holds(numbers.low) && allDegrees.holds(numbers.high)
	if (s == inDegrees || err != nil) && m.options.CRS != "" && !couldBeDegrees {
		return parseSystem(m.options.CRS)
	}
	return s, err
}

// allDegrees has longitudes from either -180 or 0, and room for what rounding adds.
var allDegrees = box{point{X: -360, Y: -90}, point{X: 360, Y: 90}}.widened(1e-3)

// toDegrees converts some lines in place. Describe names what a line belongs to.
func (s system) toDegrees(lines [][]point, describe func(line int) string) error {
	if s != inDegrees {
		converted, err := transform(slices.Concat(lines...), s, wgs84)
		if err != nil {
			return err
		}
		for _, line := range lines {
			converted = converted[copy(line, converted):]
		}
	}
	for i, line := range lines {
		at := slices.IndexFunc(line, func(p point) bool { return !allDegrees.holds(p) })
		switch {
		case at < 0:
		case s != inDegrees:
			return fmt.Errorf("%s has a position that is not on the Earth in %v; check the coordinate system", describe(i), s)
		default:
			return notDegrees(describe(i), line[at])
		}
	}
	return nil
}

func notDegrees(owner string, p point) error {
	remedy := "if the file is projected, give its system, as in crs=EPSG:27700, or crs=metres to take the numbers as they are"
	if math.Abs(p.X) <= 90 && math.Abs(p.Y) <= 180 {
		remedy = "the longitude must come first; " + remedy
	}
	return fmt.Errorf("%s has the position (%.10g, %.10g), which is not a longitude and a latitude; %s", owner, p.X, p.Y, remedy)
}

// refine prepares a line for being projected. It rounds the points to about a tenth of a
// millimetre, since programs that convert files change their last digits. And it cuts up long
// edges, which are straight in the file and bend on the plane.
func (s system) refine(line []point) []point {
	const mostCuts = 1000
	grain, longest := 0x1p-13, 2000.0
	if s == inDegrees {
		grain, longest = 0x1p-30, 0.02
	}
	refined := make([]point, 0, len(line))
	for i, p := range line {
		// Adding zero turns -0 into 0.
		p = point{X: math.Round(p.X/grain)*grain + 0, Y: math.Round(p.Y/grain)*grain + 0}
		if i > 0 && s != asMetres && (s != inDegrees || allDegrees.holds(p)) {
			// An edge is cut at the same points whichever way it leads.
			from, to, start := refined[len(refined)-1], p, len(refined)
			backward := comparePoints(from, to) > 0
			if backward {
				from, to = to, from
			}
			if s == inDegrees { // the short way, which may cross the date line
				to.X = from.X + wrapLongitude(to.X-from.X)
			}
			parts := min(math.Ceil(distance(from, to)/longest), mostCuts)
			for part := 1.0; part < parts; part++ {
				refined = append(refined, between(from, to, part/parts))
			}
			if backward {
				slices.Reverse(refined[start:])
			}
		}
		refined = append(refined, p)
	}
	return refined
}
