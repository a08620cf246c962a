package geo

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sort"
	"sync"
)

// inParallel does some numbered jobs on all cores. Of their errors it returns that of the lowest number.
func inParallel(jobs int, do func(job int) error) error {
	errs := make([]error, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for part := range errs {
		group.Go(func() {
			var err error
			for job := jobs * part / len(errs); job < jobs*(part+1)/len(errs) && err == nil; job++ {
				err = do(job)
			}
			errs[part] = err
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}

// A lottery draws numbers in proportion to their weights. It holds the running total of those.
type lottery []float64

func (l *lottery) add(weight float64) { *l = append(*l, l.total()+weight) }

func (l lottery) total() float64 {
	if len(l) == 0 {
		return 0
	}
	return l[len(l)-1]
}

func (l lottery) draw(random *rand.Rand) int {
	ticket := random.Float64() * l.total()
	return sort.Search(len(l)-1, func(i int) bool { return l[i] > ticket })
}

// quote gives the start of a user's text for a message.
func quote(text string) string { return fmt.Sprintf("%.60q", text) }

func counted(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprint(count, " ", noun)
}
