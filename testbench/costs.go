package testbench

import (
	"cmp"
	"context"
	"fmt"
	"maps"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/testbench/internal/calibrate"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// price gives a predicted point its costs. What the record lacks is calibrated and stored,
// so that a study which goes on later charges the same. Meanwhile is called between the
// repeats that calibrate the point's model.
func (c *conductor) price(ctx context.Context, r *record, pt *point, meanwhile func() error) error {
	meter := c.meter(ctx, r)
	if r.Overheads == nil {
		overheads, err := meter.Basics(pick(&r.Settings, 2, 30))
		if err != nil {
			return err
		}
		r.Overheads = &overheads
	}
	meter.Known, meter.Between = *r.Overheads, meanwhile
	costs := &trial.Costs{Overheads: r.Overheads.Overheads}
	for _, g := range pt.gauges {
		prices, err := r.pricesOf(g, meter)
		if err != nil {
			return err
		}
		costs.Prices.Add(prices, g.share)
	}
	pt.trial.Costs = costs
	if !calibrate.NeedsRehearsal(&pt.trial) {
		return nil
	}
	var err error
	costs.Prices.Serial, err = r.serialOf(pt, meter)
	return err
}

func (r *record) serialOf(pt *point, meter calibrate.Meter) (float64, error) {
	if serial, known := r.Serial[pt.String()]; known {
		return serial, nil
	}
	serial, err := meter.Serial(pt.trial)
	if err != nil {
		return 0, err
	}
	if r.Serial == nil {
		r.Serial = map[string]float64{}
	}
	r.Serial[pt.String()] = serial
	return serial, r.saveManifest()
}

func (r *record) pricesOf(g gauge, meter calibrate.Meter) (prices machine.Prices, err error) {
	own := commandOf(&g.Trial)
	wanted := own
	if g.baseline != nil {
		wanted = commandOf(g.baseline)
	}
	if prices, known := r.Prices[wanted]; known {
		return prices, nil
	}
	found := map[string]machine.Prices{}
	if g.baseline != nil {
		found[own], found[wanted], err = meter.PricesAndBaseline(g.Trial, *g.baseline)
	} else {
		found[own], err = meter.Prices(g.Trial)
	}
	if err != nil {
		return prices, err
	}
	maps.Copy(found, r.Prices) // points may have been charged those
	r.Prices = found
	return found[wanted], r.saveManifest()
}

// calibrationAttempts is calibrate.Meter's. Tests share their machine, and so set it to none.
var calibrationAttempts = 5

// meter makes the runs of calibration on this machine.
func (c *conductor) meter(ctx context.Context, r *record) calibrate.Meter {
	run := func(t trial.Trial) (trial.Sample, error) {
		what := commandOf(&t)
		if t.Echo != nil {
			what = fmt.Sprintf("batches of %d bytes", t.Echo.Bytes)
		} else if t.Rehearsal {
			what = "a rehearsal of " + what
		}
		c.progress(fmt.Sprintf("%s: calibrating with %s", r.name, what))
		samples, err := c.run(ctx, &t)
		if err != nil {
			return trial.Sample{}, cmp.Or(ctx.Err(), fmt.Errorf("calibration failed in %s: %w", what, err))
		}
		return samples[0], nil
	}
	repeats := max(min(r.Settings.Repeats, 3), (r.Settings.Repeats+1)/2)
	return calibrate.Meter{Run: run, Repeats: pick(&r.Settings, 1, repeats), Attempts: calibrationAttempts}
}
