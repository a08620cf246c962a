package view

import (
	"context"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/warptree/warptree/cli/internal/why"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// A scrape waits so long for a fence, and then takes the figures of an earlier one.
const scrapePatience = time.Second

// scrapes is what Prometheus is told of each process and CLP.
type scrapes struct {
	figures *run.Figures
	// fresh is not nil while a scrape waits. It is closed when the figures have been read again.
	fresh chan struct{}
}

// readFigures takes them at a fence, if a scrape is waiting or the run may stay there.
func (v *View) readFigures(f *engine.Fence) error {
	v.mu.Lock()
	wanted := v.scrapes.fresh != nil || v.holds() || f.First || f.Stop != ""
	v.mu.Unlock()
	if !wanted {
		return nil
	}
	figures, err := f.Figures()
	v.mu.Lock()
	defer v.mu.Unlock()
	v.scrapes.figures = figures
	if v.scrapes.fresh != nil {
		close(v.scrapes.fresh)
		v.scrapes.fresh = nil
	}
	return err
}

// freshFigures asks for a fence, unless the run is at one. It is nil before the first.
func (v *View) freshFigures() *run.Figures {
	v.mu.Lock()
	defer v.mu.Unlock()
	if state := v.frame.State; state != running && state != starting || v.scrapes.figures == nil {
		return v.scrapes.figures
	}
	if v.scrapes.fresh == nil {
		v.scrapes.fresh = make(chan struct{})
	}
	fresh := v.scrapes.fresh
	patience, cancel := context.WithTimeout(v.ctx, scrapePatience)
	defer cancel()
	nudge(v.knock)
	v.mu.Unlock()
	select {
	case <-fresh:
	case <-patience.Done():
	}
	v.mu.Lock()
	return v.scrapes.figures
}

// figureCollector serves the readings that the table of figures has, with its columns as labels.
type figureCollector struct{ v *View }

// Describe lists nothing, since the labels follow the layout.
func (figureCollector) Describe(chan<- *prometheus.Desc) {}

func (c figureCollector) Collect(metrics chan<- prometheus.Metric) {
	figures := c.v.freshFigures()
	if figures == nil {
		return
	}
	for _, r := range why.Readings(figures) {
		part, name, sort, labels := "process", r.Name, prometheus.GaugeValue, prometheus.Labels{"process": strconv.Itoa(r.Process)}
		if r.CLP != why.NoCLP {
			part, labels["clp"] = "clp", strconv.Itoa(r.CLP)
		}
		if r.Grows {
			name, sort = name+"_total", prometheus.CounterValue
		}
		metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc(prometheus.BuildFQName("warptree", part, name), r.Help, nil, labels), sort, r.Value)
	}
}
