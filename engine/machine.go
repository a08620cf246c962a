package engine

import (
	"runtime"
	"time"
)

// now is the time on the machine that the run is on, real or modelled.
func (d *driver) now() time.Time {
	if k, ok := d.kernel.(*parallel); ok {
		return k.born.Add(k.now())
	}
	return time.Now()
}

// cores is how many threads of a process can run at once there.
func (d *driver) cores() int {
	if d.Machine != nil {
		return d.Machine.Cores
	}
	return runtime.GOMAXPROCS(0)
}

// coresInAll is about how many workers of the whole run can work at once. It takes every
// computer to have as many cores as this one.
func (d *driver) coresInAll() (total int) {
	if len(d.Config.Hosts) <= 1 {
		return min(d.Config.Workers, d.cores())
	}
	each := d.cores()
	if d.Machine == nil {
		each = runtime.NumCPU()
	}
	workers := map[string]int{}
	for _, host := range d.Config.Hosts {
		workers[host.Machine] += host.Workers
	}
	for _, n := range workers {
		total += min(n, each)
	}
	return total
}

// modelled is the machine that the run is on, or nil if that is the real one.
func (d *driver) modelled() *modelled {
	if k, ok := d.kernel.(*parallel); ok {
		return k.modelled
	}
	return nil
}
