package geo

import "math"

// The ellipsoid of WGS 84.
const (
	equatorialRadius    = 6_378_137
	flattening          = 1 / 298.257223563
	eccentricitySquared = flattening * (2 - flattening)
	degree              = math.Pi / 180
)

var (
	eccentricity = math.Sqrt(eccentricitySquared)
	polarZone    = zone(1)
	// sphereRadius is that of the sphere with the ellipsoid's area.
	sphereRadius = equatorialRadius * math.Sqrt(polarZone/2)
)

// zone is in proportion to the area between the equator and the latitude that has a given sine.
func zone(sine float64) float64 {
	return (1 - eccentricitySquared) * (sine/(1-eccentricitySquared*sine*sine) + math.Atanh(eccentricity*sine)/eccentricity)
}

// toSphere gives the sine and cosine of the latitude on the sphere that has as much area south of it.
func toSphere(latitude float64) (sin, cos float64) {
	sin = min(max(zone(math.Sin(latitude*degree))/polarZone, -1), 1)
	return sin, math.Sqrt(1 - sin*sin)
}

// fromSphere is the inverse, by Newton's method.
func fromSphere(sin float64) (latitude float64) {
	target := sin * polarZone
	for range 3 {
		flat := 1 - eccentricitySquared*sin*sin
		sin += (target - zone(sin)) * flat * flat / (2 * (1 - eccentricitySquared))
	}
	return math.Asin(min(max(sin, -1), 1)) / degree
}

// A projection is Lambert's azimuthal equal-area one. Areas are true everywhere, and
// distances at its centre. Its points in degrees have the longitude as X.
type projection struct {
	centre   point
	sin, cos float64 // of the centre's latitude on the sphere
	// stretch widens and flattens the plane, so that the scale at the centre is the same both ways.
	stretch float64
}

func newProjection(centre point) *projection {
	p := &projection{centre: centre}
	p.sin, p.cos = toSphere(centre.Y)
	sin, cos := math.Sincos(centre.Y * degree)
	p.stretch = equatorialRadius * cos / math.Sqrt(1-eccentricitySquared*sin*sin) / (sphereRadius * p.cos)
	return p
}

// fitProjection centres one on some lines, whatever their order and direction.
func fitProjection(lines [][]point) *projection {
	const nearPole = 89.9 // at the pole itself the stretch is 0/0
	// Data that cross the date line are narrower with longitudes from 0 to 360.
	usual, eastward := noBox, noBox
	for _, line := range lines {
		for _, p := range line {
			p.X = wrapLongitude(p.X)
			usual = usual.with(p)
			if p.X < 0 {
				p.X += 360
			}
			eastward = eastward.with(p)
		}
	}
	extent := usual
	if eastward.width() < usual.width()-1 {
		extent = eastward
	}
	centre := extent.centre()
	if extent.width() > 180 && extent.low.Y*extent.high.Y > 0 { // they lie round a pole
		centre.Y = math.Copysign(90, centre.Y)
	}
	return newProjection(point{X: wrapLongitude(centre.X), Y: min(max(centre.Y, -nearPole), nearPole)})
}

// wrapLongitude brings one, or a difference of two, into the range from -180 to 180.
func wrapLongitude(degrees float64) float64 { return degrees - 360*math.RoundToEven(degrees/360) }

func (p *projection) forward(degrees point) point {
	sin, cos := toSphere(degrees.Y)
	east, ahead := math.Sincos(wrapLongitude(degrees.X-p.centre.X) * degree)
	// The far side of the Earth is kept finite, so that it can be refused.
	scale := sphereRadius * math.Sqrt(2/max(1+p.sin*sin+p.cos*cos*ahead, 1e-12))
	return point{X: scale * p.stretch * cos * east, Y: scale / p.stretch * (p.cos*sin - p.sin*cos*ahead)}
}

func (p *projection) inverse(metres point) point {
	x, y := metres.X/p.stretch/sphereRadius, metres.Y*p.stretch/sphereRadius
	// These are the parts of a unit vector: along the plane's two axes, and towards its centre.
	squared := x*x + y*y
	shrink := math.Sqrt(max(1-squared/4, 0))
	east, north, up := x*shrink, y*shrink, 1-squared/2
	longitude := p.centre.X + math.Atan2(east, up*p.cos-north*p.sin)/degree
	return point{X: wrapLongitude(longitude), Y: fromSphere(min(max(up*p.sin+north*p.cos, -1), 1))}
}

// distortion is the share by which a short distance can be wrong, so far from the centre.
func distortion(metres float64) float64 {
	half := metres / (2 * sphereRadius)
	return 1/math.Sqrt(max(1-half*half, 1e-4)) - 1
}
