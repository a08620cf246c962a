package cli

import (
	"encoding/json"
	"maps"
	"slices"
	"unicode/utf8"
)

// experimentFormat 2 added texts that are not UTF-8, and 3 warm-ups. Earlier ones read as it.
const experimentFormat = 3

// storedExperiment is the JSON form, which checkpoints keep.
type storedExperiment struct {
	Format    int                `json:"format"`
	Model     string             `json:"model"`
	Params    map[string]rawText `json:"params"`
	Options   map[string]rawText `json:"options"`
	Verifying bool               `json:"verifying,omitempty"`
	Traced    bool               `json:"traced,omitempty"`
	Warmups   []warmup           `json:"warmups,omitempty"`
}

// MarshalJSON makes paths absolute, so that they hold in any working folder. That of
// the checkpoints is among them, so the others can be taken relative to it.
func (x *experiment) MarshalJSON() ([]byte, error) {
	stored := storedExperiment{experimentFormat, x.model, map[string]rawText{}, map[string]rawText{}, x.verifying, x.traced, x.warmups}
	for name, text := range x.params {
		stored.Params[name] = rawText(text)
	}
	for name, text := range x.given {
		if findOption(name).path {
			text = absolute(text)
		}
		stored.Options[name] = rawText(text)
	}
	return json.Marshal(stored)
}

func (x *experiment) UnmarshalJSON(data []byte) error {
	var stored storedExperiment
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	if stored.Format < 1 || stored.Format > experimentFormat {
		return usagef("the run's settings have format %d, and this program reads up to format %d: use the program that wrote them", stored.Format, experimentFormat)
	}
	*x = *newExperiment()
	x.model, x.verifying, x.traced = stored.Model, stored.Verifying, stored.Traced
	x.warmups = stored.Warmups
	for name, text := range stored.Params {
		x.params[name] = string(text)
	}
	for _, name := range slices.Sorted(maps.Keys(stored.Options)) {
		if err := x.set(name, string(stored.Options[name])); err != nil {
			return usagef("the run's stored %s: %w", name, err)
		}
	}
	return nil
}

// rawText is text that JSON carries unchanged. A path need not be UTF-8, and is then
// stored as {"base64": …}.
type rawText string

type rawBytes struct {
	Base64 []byte `json:"base64"`
}

func (t rawText) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(t)) {
		return json.Marshal(string(t))
	}
	return json.Marshal(rawBytes{[]byte(t)})
}

func (t *rawText) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(t))
	}
	var raw rawBytes
	err := json.Unmarshal(data, &raw)
	*t = rawText(raw.Base64)
	return err
}
