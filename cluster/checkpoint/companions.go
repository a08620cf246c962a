package checkpoint

import (
	"path/filepath"
	"strings"
)

// companions lists the files that belong to one, by their extensions. A shapefile has its
// properties in one of them, and a grid its coordinate system.
var companions = map[string][]string{
	".shp": {".shx", ".dbf", ".prj", ".cpg"},
	".asc": {".prj"}, ".txt": {".prj"}, ".grd": {".prj"},
	".tif": {".tfw"}, ".tiff": {".tfw"},
}

// HashCompanions is the SHA-256 of each file that lies beside an input and is part of it. The
// keys are a name and the file's extension, as in regions.dbf.
func HashCompanions(name, path string) map[string]string {
	path = strings.TrimSuffix(path, ".gz")
	stem, sums := strings.TrimSuffix(path, filepath.Ext(path)), map[string]string{}
	for _, extension := range companions[strings.ToLower(filepath.Ext(path))] {
		for _, spelling := range []string{strings.ToUpper(extension), extension} {
			if sum, _, err := HashFile(stem + spelling); err == nil {
				sums[name+extension] = sum
			}
		}
	}
	return sums
}
