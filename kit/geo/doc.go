// Package geo puts a model in a real place. A [Map] is a plane in metres, with X eastward
// and Y northward, which is fitted to the first file that is read onto it:
//
//   - [ReadRegions] reads polygons, lines and points, with their properties
//   - [ReadRaster] reads a grid of numbers
//   - [ReadStreets] reads a network of streets
//
// Pictures and the live view then show the map, and snapshots give longitudes and latitudes.
// A bad file ends the build as bad input, with the feature, the cause and the remedy.
// All that is read stays as it is, so handlers may use it. The rules are in docs/maps.md.
package geo
