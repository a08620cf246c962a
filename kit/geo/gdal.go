package geo

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A format is a binary one that GDAL converts.
type format string

const (
	shapefile  format = "a shapefile"
	zipped     format = "a ZIP archive"
	geoPackage format = "a GeoPackage"
	geoTIFF    format = "a GeoTIFF"
)

var magic = []struct {
	start  string
	format format
}{
	{"\x00\x00\x27\x0a", shapefile}, {"PK\x03\x04", zipped}, {"SQLite format 3\x00", geoPackage},
	{"II*\x00", geoTIFF}, {"MM\x00*", geoTIFF}, {"II+\x00", geoTIFF}, {"MM\x00+", geoTIFF},
}

// formatOf is "" for text, for a pipe, and for a file that cannot be read. GDAL is given no
// other files than these, since some of its formats lead to further files or to servers.
func formatOf(path string) format {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	start, _ := io.ReadAll(io.LimitReader(file, 16))
	for _, m := range magic {
		if bytes.HasPrefix(start, []byte(m.start)) {
			return m.format
		}
	}
	return ""
}

// errNoGDAL is for a reader to complete with the command that converts its file.
var errNoGDAL = errors.New("GDAL's programs are not installed")

// adviseConversion completes errNoGDAL, and leaves other errors as they are.
func adviseConversion(err error, what, command string) error {
	if !errors.Is(err, errNoGDAL) {
		return err
	}
	return fmt.Errorf("this is %s, and %w; install them (Debian's gdal-bin), or convert the file where they are: %s", what, err, command)
}

// shellWord quotes a name for a command that the user is to run. Warptree itself starts no shell.
func shellWord(name string) string {
	if strings.HasPrefix(name, "-") {
		name = "./" + name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}

// runGDAL returns a program's output. GDAL goes on past some damage, so any error that it
// reports counts. Files must be given by absolute paths, which it cannot take for options.
func runGDAL(input []byte, program string, arguments ...string) ([]byte, error) {
	command := exec.CommandContext(context.Background(), program, arguments...)
	var complaints strings.Builder
	command.Stdin, command.Stderr = bytes.NewReader(input), &complaints
	// The result must depend on the hashed files alone: on no download, and no .aux.xml beside them.
	command.Env = append(os.Environ(), "PROJ_NETWORK=OFF", "GDAL_PAM_ENABLED=NO")
	output, err := command.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return nil, errNoGDAL
	}
	for line := range strings.Lines(complaints.String()) {
		// The conversion of positions marks each failure in its output.
		if strings.HasPrefix(line, "ERROR") && (err != nil || input == nil) {
			return nil, fmt.Errorf("%s cannot read it: %.300s", program, strings.TrimSpace(line))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s cannot read it (%w); the file may be damaged", program, err)
	}
	return output, nil
}

const wgs84 system = "EPSG:4326"

// transform converts positions between two systems. One that cannot be converted becomes NaN.
func transform(points []point, from, to system) ([]point, error) {
	var input []byte
	for _, p := range points {
		input = fmt.Appendln(input, p.X, p.Y)
	}
	output, err := runGDAL(input, "gdaltransform", "-s_srs", string(from), "-t_srs", string(to), "-output_xy")
	if err != nil {
		return nil, err
	}
	converted := make([]point, 0, len(points))
	for line := range strings.Lines(string(output)) {
		first, second, _ := strings.Cut(strings.TrimSpace(line), " ")
		x, badX := strconv.ParseFloat(first, 64)
		y, badY := strconv.ParseFloat(second, 64)
		if badX != nil || badY != nil {
			x, y = math.NaN(), math.NaN()
		}
		converted = append(converted, point{X: x, Y: y})
	}
	if len(converted) != len(points) {
		return nil, fmt.Errorf("gdaltransform gave %d positions for %d", len(converted), len(points))
	}
	return converted, nil
}

// convertLayer gives a layer of a binary file as GeoJSON in its own coordinates, and the system of those.
func convertLayer(path string, f format, layer string) (geoJSON []byte, stated string, err error) {
	source, err := filepath.Abs(path)
	if err != nil {
		return nil, "", err
	}
	switch f {
	case geoTIFF:
		return nil, "", errors.New("this is a GeoTIFF, which has cells and no regions")
	case zipped:
		if source, err = shapefileIn(source, layer); err != nil {
			return nil, "", err
		}
		layer = ""
	case shapefile:
		if err := checkShapefile(path); err != nil {
			return nil, "", err
		}
	}
	summary, err := runGDAL(nil, "ogrinfo", "-ro", "-so", "-al", "-nomd", source)
	if err != nil {
		return nil, "", err
	}
	names, systems := layersIn(string(summary))
	chosen, err := chooseLayer(names, layer)
	if err != nil {
		return nil, "", err
	}
	arguments := []string{"-f", "GeoJSON", "-lco", "SIGNIFICANT_FIGURES=17", "-dim", "XY", "-nlt", "CONVERT_TO_LINEAR", "/vsistdout/", source}
	if f == geoPackage {
		// As a query, no name can be taken for an option.
		arguments = append(arguments, "-sql", `SELECT * FROM "`+strings.ReplaceAll(names[chosen], `"`, `""`)+`"`)
	}
	geoJSON, err = runGDAL(nil, "ogr2ogr", arguments...)
	return geoJSON, systems[chosen], err
}

// checkShapefile looks for the parts without which GDAL gives no properties, or a puzzling error.
func checkShapefile(path string) error {
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	for _, part := range []string{".shx", ".dbf"} {
		_, lower := os.Stat(stem + part)
		if _, upper := os.Stat(stem + strings.ToUpper(part)); lower != nil && upper != nil {
			return fmt.Errorf("a shapefile has several parts, and %s is missing; copy it beside this one", stem+part)
		}
	}
	return nil
}

// shapefileIn is GDAL's name for one in an archive.
func shapefileIn(archive, layer string) (string, error) {
	contents, err := zip.OpenReader(archive)
	if err != nil {
		return "", err
	}
	defer func() { _ = contents.Close() }()
	var entries, names []string
	for _, file := range contents.File {
		// A Mac adds a hidden file for each.
		if name := filepath.Base(file.Name); strings.EqualFold(filepath.Ext(name), ".shp") && !strings.HasPrefix(name, "._") {
			entries, names = append(entries, file.Name), append(names, strings.TrimSuffix(name, filepath.Ext(name)))
		}
	}
	if len(names) == 0 {
		return "", errors.New("this ZIP archive holds no shapefile; unpack it, and name a file in it")
	}
	chosen, err := chooseLayer(names, layer)
	if err != nil {
		return "", err
	}
	return "/vsizip/{" + archive + "}/" + entries[chosen], nil
}

var (
	layerSystem = pattern(`(?s)\nLayer SRS WKT:\s*([A-Z_]+\[.*?\])\s*\n\S`)
	noSystem    = pattern(`^\w+\["Undefined `)
)

// layersIn reads ogrinfo's summary. It leaves out tables that have no shapes.
func layersIn(summary string) (names, systems []string) {
	for _, layer := range strings.Split(strings.ReplaceAll(summary, "\r", ""), "\nLayer name: ")[1:] {
		name, rest, _ := strings.Cut(layer, "\n")
		if strings.HasPrefix(rest, "Geometry: None") {
			continue
		}
		var stated string
		if found := layerSystem().FindStringSubmatch(rest); found != nil && !noSystem().MatchString(found[1]) {
			stated = found[1]
		}
		names, systems = append(names, name), append(systems, stated)
	}
	return names, systems
}

func chooseLayer(names []string, wanted string) (int, error) {
	switch at := slices.Index(names, wanted); {
	case len(names) == 0:
		return 0, errors.New("the file has no layer of shapes")
	case at >= 0 || wanted == "" && len(names) == 1:
		return max(at, 0), nil
	}
	return 0, fmt.Errorf("the file has the layers %.60q, and %s is chosen; choose one, as in layer=%s", names, cmp.Or(wanted, "none"), names[0])
}
