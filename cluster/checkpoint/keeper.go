package checkpoint

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
)

// Schedule says when checkpoints are due, besides where a run starts and stops.
// A field that is zero asks for none.
type Schedule struct {
	// Every is in simulated time, and Interval in wall time since the last was committed.
	Every    vt.Time
	Interval time.Duration
}

// Keeper takes checkpoints during one engine.Run, on every process of it. The run
// pauses only while each copies its share to memory. At most one checkpoint is
// being written at a time, so a slow disk slows the run and does not fill memory.
type Keeper struct {
	Store Store
	Spec  *model.Spec
	Rank  int

	// The rest is for rank 0.
	Schedule
	Origin Origin
	// Highest is the highest number that a checkpoint has had.
	Highest int
	// Fresh says that the run starts from the model, and not from a checkpoint.
	// The caller commits the Start before the first fence is over.
	Fresh bool
	// Mark flushes the outputs, and says how far they have got. It may be nil.
	Mark func() (Records, error)
	// Commit has every process Flush, adds the shards to the manifest, and commits it.
	// Held says that the run waits at the fence meanwhile, because Hold said so.
	Commit func(m *Manifest, held bool) error
	// Hold, if set, says whether the run should wait until a checkpoint is committed.
	Hold func() bool
	// Knock is the job's.
	Knock chan<- struct{}

	asked   atomic.Bool
	next    vt.Time
	timer   *time.Timer
	writing sync.WaitGroup
	failure atomic.Pointer[error]

	mu    sync.Mutex
	name  string
	share snapshot
}

// Attach adds the keeper to a job. Its hook comes last, so that a checkpoint
// covers what the others have written at its fence.
func (k *Keeper) Attach(job *engine.Job) {
	job.Hooks = append(slices.Clip(job.Hooks), engine.Hook{Next: func(vt.Time) vt.Time { return k.next }, Lead: k.lead, Serve: k.serve})
}

// Ask has a checkpoint taken soon.
func (k *Keeper) Ask() {
	k.asked.Store(true)
	select {
	case k.Knock <- struct{}{}:
	default:
	}
}

// Close waits for the checkpoint that is being written.
func (k *Keeper) Close() {
	k.writing.Wait()
	if k.timer != nil {
		k.timer.Stop()
	}
}

func (k *Keeper) wait() error {
	k.Close()
	if failure := k.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Start is the checkpoint of a run in which nothing has happened.
func (k *Keeper) Start() *Manifest {
	k.Highest++
	return &Manifest{Name: newName(k.Highest), Origin: k.Origin, Start: true}
}

func (k *Keeper) lead(f *engine.Fence) error {
	asked := k.asked.Swap(false)
	if !asked && f.Time < k.next && f.Stop == "" {
		return nil
	}
	k.next = vt.MaxTime
	if k.Every > 0 {
		k.next = min((f.Time/k.Every+1)*k.Every, vt.MaxTime)
	}
	if f.First && k.Fresh && !asked && f.Stop == "" {
		k.schedule()
		return nil
	}
	defer f.Span(timeline.Checkpoint)()
	if err := k.wait(); err != nil {
		return err
	}
	m, err := k.capture(f)
	if err != nil {
		return err
	}
	held := k.Hold != nil && k.Hold()
	k.writing.Go(func() {
		defer f.Span(timeline.CheckpointWrite)()
		if err := k.Commit(m, held); err != nil {
			k.failure.Store(new(fmt.Errorf("the checkpoint at time %s failed, and earlier ones are intact: %w", m.Header.Time, err)))
			k.Ask()
			return
		}
		k.schedule()
	})
	if f.Stop != "" || held {
		return k.wait()
	}
	return nil
}

// schedule starts the interval to the next checkpoint.
func (k *Keeper) schedule() {
	if k.Interval > 0 {
		k.timer = time.AfterFunc(k.Interval, k.Ask)
	}
}

func (k *Keeper) capture(f *engine.Fence) (*Manifest, error) {
	m := k.Start()
	m.Start = f.First && k.Fresh
	m.Stopped = f.Stop != ""
	if m.Start {
		return m, nil
	}
	header, err := f.Header()
	m.Header = storeHeader(header)
	if err == nil && k.Mark != nil {
		m.Records, err = k.Mark()
	}
	if err == nil {
		_, err = f.Ask([]byte(m.Name))
	}
	return m, err
}

func (k *Keeper) serve(share *engine.Share, name []byte) (_ []byte, err error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.name = string(name)
	k.share, err = takeSnapshot(k.Spec, share)
	return nil, err
}

// Flush writes this process's shard of a checkpoint, and frees its memory.
func (k *Keeper) Flush(name string) (File, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if name != k.name || Number(name) == 0 {
		return File{}, fmt.Errorf("this process holds no share of %s", name)
	}
	share := k.share
	k.name, k.share = "", nil
	return k.Store.writeShard(name, k.Rank, share)
}
