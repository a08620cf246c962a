package trial

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
)

// A study's table starts with these columns:
//
//	sweep, series, x, repeat   the factor that varies, the curve, the factor's value, and the repeat from 1
//
// Those of the engine follow. Counts are since the start, or since the warm-up in queries and projection.
//
//	step, seconds              simulated and wall time so far
//	threads, procs, alps, clps the layout at that time; threads is for the whole run
//	oversubscribed             1 if it has more threads than cores
//	activations ... polls      committed work
//	undone_steps               simulated time from the earliest activation that a rollback undid to the latest, summed
//	crossings                  times that a message passed from one worker to another; a hop within a worker costs no time
//	rounds, batches            rounds of GVT, and the batches in which messages travelled
//	crossing_bytes             the size of those
//	cpu_seconds                user and system time of all processes, with setting up; only for whole runs on this machine, and not on Windows
//	shared_seconds             wall time in which the threads of an ALP shared tasks, summed over ALPs
//	predicted                  1 if the row comes from a modelled machine
//	on_activations ...         seconds that the modelled cores spent on each; the rest they waited
//	misses                     the summary's remote_reads
//	wait_p50_us ...            percentiles of one wait for an answer in eight, in microseconds
//	ghosts                     ghosts opened
//	mail_peak_bytes            the most held in mailboxes
//	shared_peak_bytes          the most held in shared items, with their periods
//	imbalance                  activations of the busiest worker over the mean, since the previous sample
//
// The others are as in a run's summary. Last come the study's metrics, and:
//
//	digest, error              the result, or why there is none
//	command                    repeats the run; it is empty for a plain loop

// Columns names the values that come from the engine, in the order of a table's format.
func Columns(format int) []string {
	return slices.Concat(addedColumns[:format]...)
}

// Uses names the seconds that the cores of a modelled machine spent on each run.Use.
var Uses = [run.Uses]string{"on_activations", "on_messages", "on_links", "on_rounds", "on_serial"}

// addedColumns has those that each format added.
var addedColumns = [][]string{
	{
		"step", "seconds", "threads", "procs", "oversubscribed", "alps", "clps",
		"activations", "reads", "writes", "inserts", "ranges", "sends", "polls",
		"rollbacks", "undone", "undone_steps", "incoherent", "messages", "hops", "crossings", "migrations", "fence_seconds",
		"misses", "wait_p50_us", "wait_p90_us", "wait_p99_us", "history_peak_bytes", "mail_peak_bytes", "shared_peak_bytes", "imbalance",
	},
	{"predicted", "rounds", "batches", "on_activations", "on_messages", "on_links", "on_rounds"},
	{"on_serial", "cpu_seconds", "shared_seconds", "crossing_bytes", "ghosts", "clp_rollbacks"},
}
