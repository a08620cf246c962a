package plain

import "github.com/warptree/warptree/kit/network"

// event is something that happens to somebody.
type event struct {
	at  float64
	who int
}

// events is a binary heap.
type events []event

func (e *events) add(next event) {
	*e = append(*e, next)
	heap, i := *e, len(*e)-1
	for ; i > 0 && heap[(i-1)/2].at > next.at; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = next
}

func (e *events) take() event {
	heap, last := *e, len(*e)-1
	first := heap[0]
	if *e = heap[:last]; last > 0 {
		e.replaceFirst(heap[last])
	}
	return first
}

func (e events) replaceFirst(next event) {
	hole := 0
	for below := 1; below < len(e); below = 2*hole + 1 {
		if right := below + 1; right < len(e) && e[right].at < e[below].at {
			below++
		}
		if next.at <= e[below].at {
			break
		}
		e[hole], hole = e[below], below
	}
	e[hole] = next
}

// mmc is an M/M/c queue with so many tellers. Its work is the customers served, and its check their mean wait.
func mmc(tellers int, seed uint64) Loop {
	const load, door = 0.8, 1
	random := stream(seed)
	gap := func() float64 { return random.ExpFloat64() / (load * float64(tellers)) }
	due, busy := events{{at: gap(), who: door}}, 0
	var line []float64
	return func(steps int) (served int, check float64) {
		for due[0].at < float64(steps) {
			now := due.take()
			if now.who == door {
				line = append(line, now.at)
				due.add(event{at: now.at + gap(), who: door})
			} else {
				busy--
			}
			if busy < tellers && len(line) > 0 {
				busy, served, check = busy+1, served+1, check+now.at-line[0]
				line = line[1:]
				due.add(event{at: now.at + random.ExpFloat64()})
			}
		}
		return served, check / float64(served)
	}
}

// infection is a row of the epidemic's records.
type infection struct {
	at     float64
	person int
}

// epidemic is SIR on a small world. Its work is the infections and recoveries, and its check the people who were infected.
func epidemic(people int, seed uint64) Loop {
	const degree, rewired, transmit, infectious = 8, 0.05, 0.5, 5
	const recovery = -1 // which changes nothing here
	random := stream(seed)
	contacts, err := network.SmallWorld(random, max(people, LeastPeople), degree, rewired)
	if err != nil {
		panic(err) // the size suits the degree
	}
	infected, due := make([]bool, contacts.Nodes()), events{}
	for i := range EpidemicSources {
		due.add(event{who: i * len(infected) / EpidemicSources})
	}
	var records []infection
	return func(steps int) (work int, check float64) {
		for ; len(due) > 0 && due[0].at < float64(steps); work++ {
			now := due.take()
			if now.who == recovery || infected[now.who] {
				continue
			}
			infected[now.who], records = true, append(records, infection{now.at, now.who})
			illness := infectious * random.ExpFloat64()
			due.add(event{at: now.at + illness, who: recovery})
			for other, delay := range contacts.Neighbours(now.who) {
				if delay < illness && random.Float64() < transmit && !infected[other] {
					due.add(event{at: now.at + delay, who: other})
				}
			}
		}
		return work, float64(len(records))
	}
}

// The epidemic has at least LeastPeople, of whom EpidemicSources are infected at the start.
const LeastPeople, EpidemicSources = 16, 8
