package epidemic

import (
	"fmt"
	"strings"

	"github.com/warptree/warptree"
)

// chooseSources declares the parameters that say who is infected at time 0, and returns those people.
func chooseSources(b *warptree.Builder, net *contacts) map[int]bool {
	names := b.Text("source", "", "names of the people infected at time 0, with commas between; by default the first person")
	drawn := b.Int("random_sources", 0, 0, 100_000_000, "further people infected at time 0, drawn at random; they replace the default source")
	sources := map[int]bool{}
	if names != "" {
		var err error
		sources, err = findAll(net, names)
		b.Check(err)
	} else if drawn == 0 {
		sources[0] = true
	}
	total := len(sources) + drawn
	if total > net.Nodes() {
		b.Check(fmt.Errorf("parameter random_sources is %d, which makes %d sources, but %s has only %d people", drawn, total, net.origin, net.Nodes()))
	}
	for len(sources) < total {
		sources[b.Rand().IntN(net.Nodes())] = true
	}
	return sources
}

// findAll takes a list of names, or one name that may hold commas.
func findAll(net *contacts, list string) (map[int]bool, error) {
	names := strings.Split(list, ",")
	missing := map[string]bool{}
	for i := range names {
		names[i] = strings.TrimSpace(names[i])
		missing[names[i]] = true
	}
	found := map[int]bool{}
	for person := range net.Nodes() {
		name := net.name(person)
		if name == list {
			return map[int]bool{person: true}, nil
		}
		if missing[name] {
			found[person] = true
			delete(missing, name)
		}
	}
	for _, name := range names {
		if missing[name] {
			return nil, fmt.Errorf("parameter source has %q, but nobody in %s has that name; choose one that is there, such as %q", name, net.origin, net.name(0))
		}
	}
	return found, nil
}
