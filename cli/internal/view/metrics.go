package view

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// metrics serves what the run has already told the view, and the figures of each process and CLP.
func (v *View) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), figureCollector{v})
	locked := func(read func() float64) func() float64 {
		return func() float64 {
			v.mu.Lock()
			defer v.mu.Unlock()
			return read()
		}
	}
	gauge := func(name, help string, read func() float64) {
		registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "warptree", Name: name, Help: help}, locked(read)))
	}
	counter := func(name, help string, count *uint64) {
		read := locked(func() float64 { return float64(*count) })
		registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{Namespace: "warptree", Name: name, Help: help}, read))
	}
	gauge("gvt_steps", "The time before which everything is committed.", func() float64 { return v.progress.GVT.Steps() })
	gauge("history_bytes", "The history held for rollbacks.", func() float64 { return float64(v.progress.HistoryBytes) })
	gauge("paused", "1 while the view holds the run, else 0.", func() float64 {
		if v.frame.State == paused {
			return 1
		}
		return 0
	})
	counter("executed_total", "Activations executed, undone ones included.", &v.progress.Executed)
	counter("undone_total", "Activations that rollbacks undid.", &v.progress.Undone)
	counter("rollbacks_total", "Rollbacks.", &v.progress.Rollbacks)
	counter("migrations_total", "Agents, items and mailboxes moved before the latest fence.", &v.moved)
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}
