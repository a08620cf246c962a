package reference

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// sorted is all the entries of an index, in order. They are listed when it is first searched.
func (k *Kernel) sorted(index int) []model.Entry {
	if entries, listed := k.entries[index]; listed {
		return entries
	}
	var entries []model.Entry
	x := k.spec.Indexes[index]
	for _, variable := range x.Variables() {
		for i := range k.spec.Vars[variable].Len {
			entries = append(entries, k.entriesOf(x, vt.NewKey(variable, i))...)
		}
	}
	slices.SortFunc(entries, model.CompareEntries)
	k.entries[index] = entries
	return entries
}

func (k *Kernel) entriesOf(x *model.Index, item vt.Key) []model.Entry {
	if value, ok := k.items[item]; ok {
		return x.AppendEntries(nil, item, value)
	}
	if k.spec.Vars[item.Var()].Initial == nil {
		return nil
	}
	return x.AppendInitial(nil, k.spec, item, new([]byte))
}

// set gives an item a value, and keeps those lists up to date.
func (k *Kernel) set(item vt.Key, value []byte) {
	for index, entries := range k.entries {
		x := k.spec.Indexes[index]
		if !x.Covers(item.Var()) {
			continue
		}
		for _, e := range k.entriesOf(x, item) {
			i, _ := slices.BinarySearchFunc(entries, e, model.CompareEntries)
			entries = slices.Delete(entries, i, i+1)
		}
		for _, e := range x.AppendEntries(nil, item, value) {
			i, _ := slices.BinarySearchFunc(entries, e, model.CompareEntries)
			entries = slices.Insert(entries, i, e)
		}
		k.entries[index] = entries
	}
	k.items[item] = value
}

func (s source) Search(search model.Search) []model.Entry {
	return search.Among(s.k.sorted(search.Index))
}
