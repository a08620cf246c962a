package why

import (
	"github.com/warptree/warptree/internal/run"
)

// NoCLP is the CLP of a reading that is of a whole process.
const NoCLP = -1

// Figure is something that the engine measures, as its table and Prometheus name it.
type Figure struct {
	Name, Help string
	// Grows says that it is a total, which does not fall.
	Grows bool
}

// Reading is the value of a figure for one process, or for one of its CLPs.
type Reading struct {
	Figure
	Process, CLP int
	Value        float64
}

// Readings lists all that some figures have, process by process and then CLP by CLP.
func Readings(f *run.Figures) (readings []Reading) {
	for rank, t := range timesOf(f) {
		p := &f.Processes[rank]
		work := p.Whole()
		add := func(name, help string, grows bool, value float64) {
			readings = append(readings, Reading{Figure{name, help, grows}, rank, NoCLP, value})
		}
		// Waiting is what the others leave, so it can fall a little.
		add("agents_seconds", "Time spent on agents, as the mean of the process's threads.", false, t.Agents)
		add("waiting_seconds", "Time spent waiting for other threads and processes.", false, t.Waiting)
		add("messages_seconds", "Time spent sending and handling messages.", false, t.Messages)
		add("rollback_seconds", "Time spent on activations that were undone.", false, t.Rollback)
		add("fences_seconds", "Time for which the run stood still.", false, t.Fences)
		add("agents", "Agents hosted.", false, float64(p.Agents))
		add("executed", "Activations executed, undone ones included.", true, float64(work.Executed))
		add("undone", "Activations that rollbacks undid.", true, float64(work.Undone))
		add("rollbacks", "Rollbacks.", true, float64(p.Rollbacks))
		add("crossings", "Messages sent from one worker to another.", true, float64(p.Crossings))
		add("batches", "Batches in which they were sent.", true, float64(p.Batches))
		add("sent_bytes", "The size of those messages.", true, float64(p.SentBytes))
	}
	for _, c := range f.CLPs {
		readings = append(readings,
			Reading{Figure{"traffic", "Messages that reached or passed the CLP since the tree last changed.", false}, c.Process, c.CLP, float64(c.Traffic)},
			Reading{Figure{"state_bytes", "The size of the CLP's items and their write periods.", false}, c.Process, c.CLP, float64(c.Bytes)})
	}
	return readings
}
