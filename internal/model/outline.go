package model

// outlinePatience ends a build that keeps trying to read an input which it has not got.
const outlinePatience = 100

// Outline is what a model declares although its input is missing or bad. The build goes
// on past its complaints, to its end or to the error. The spec must never be run.
func (d *Definition) Outline(seed uint64, params map[string]string) (*Spec, error) {
	draft := d.newDraft(seed, params)
	draft.patience = outlinePatience
	_, err := d.compile(draft)
	return draft.Spec, err
}

// Overlooks reports whether the build is to go on past a complaint about its input.
func (d *Draft) Overlooks() bool {
	if d.patience == 0 {
		return false
	}
	d.patience--
	return true
}
