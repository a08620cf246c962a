package model

// Renamed is the same model under another name.
func (d *Definition) Renamed(name string) *Definition {
	renamed := *d
	renamed.name = name
	return &renamed
}
