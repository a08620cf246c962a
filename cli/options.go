package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// scope is a set of commands.
type scope uint8

const (
	inRun scope = 1 << iota
	inVerify
	inSweep
	inResume
	inNode

	inAll = inRun | inVerify | inSweep | inResume | inNode
	// withOutputs is the commands that make one run and keep its results.
	withOutputs = inRun | inResume | inNode
)

// option is a setting of an experiment: both a flag and a key of a scenario.
type option struct {
	// value is the word that stands for the value in help.
	name, value, help string
	in                scope
	// parse need not name the option in its error.
	parse func(x *experiment, text string) error
	// choices are for the shell to complete.
	choices []string
	// path makes the value relative to a scenario. A toggle needs no value as a flag.
	path, toggle bool
	// list makes the value words between commas. A repeated flag adds to them.
	list bool
}

var options = slices.Concat(runOptions, snapshotOptions, clusterOptions, viewOptions, pictureOptions, gaugeOptions)

func findOption(name string) *option {
	if i := slices.IndexFunc(options, func(o option) bool { return o.name == name }); i >= 0 {
		return &options[i]
	}
	return nil
}

var (
	onOff   = []string{"on", "off"}
	formats = []string{"csv", "parquet"}
)

var runOptions = []option{
	{name: "seed", in: inAll, value: "N", help: "the seed of all randomness (default 1)",
		parse: into(parseSeed, func(x *experiment) *uint64 { return &x.seed })},
	{name: "until", in: inAll, value: "T", help: "run every instant before time T, in steps or as a date (default: the model's end)", parse: parseUntil},
	choice("sync", "MODE", "the mode of synchronisation", inAll, run.Syncs, func(x *experiment) *string { return &x.config.Sync }),
	{name: "window", in: inAll, value: "T", help: "let agents run at most T steps ahead (default: no limit)",
		parse: into(vt.ParseTime, func(x *experiment) *vt.Time { return &x.config.Window })},
	{name: "throttle", in: inAll, choices: onOff, value: "on|off", help: "speculate less when much is undone (default on)",
		parse: into(parseOff, func(x *experiment) *bool { return &x.config.NoThrottle })},
	{name: "workers", in: inAll, value: "N", help: "threads per process (default: the cores)",
		parse: into(parseCount(run.MaxWorkers), func(x *experiment) *int { return &x.config.Workers })},
	{name: "alps", in: inAll, value: "N", help: "agent logical processes (default: the engine chooses)",
		parse: into(parseCount(run.MaxALPs), func(x *experiment) *int { return &x.config.ALPs })},
	{name: "clps", in: inAll, value: "N", help: "communication logical processes (default: the engine chooses)",
		parse: into(parseCount(run.MaxCLPs), func(x *experiment) *int { return &x.config.CLPs })},
	{name: "tree", in: inAll, value: "PARENTS", help: "each CLP's parent, such as -1,0,0,1,1 (default: binary)",
		parse: into(parseShape, func(x *experiment) *[]int { return &x.config.Shape })},
	choice("partition", "HOW", "how agents and space map onto the tree", inAll, run.Partitions, func(x *experiment) *string { return &x.config.Partition }),
	choice("placement", "WHERE", "where variables and mailboxes start", inAll, run.Placements, func(x *experiment) *string { return &x.config.Placement }),
	choice("route", "HOW", "how queries travel", inAll, run.Routes, func(x *experiment) *string { return &x.config.Route }),
	{name: "ghosts", in: inAll, choices: onOff, value: "on|off", help: "serve reads from copies of remote state (default on)",
		parse: func(x *experiment, text string) (err error) {
			x.config.Spread = true
			x.config.NoGhosts, err = parseOff(text)
			return err
		}},
	{name: "prune", in: inAll, choices: onOff, value: "on|off", help: "let CLPs prune range queries by value (default on)",
		parse: into(parseOff, func(x *experiment) *bool { return &x.config.NoPruning })},
	{name: "migrate", in: inAll, choices: onOff, value: "on|off", help: "move state and agents to where they are used (default on)",
		parse: into(parseOff, func(x *experiment) *bool { return &x.config.NoMigrate })},
	{name: "migrate-every", in: inAll, value: "T", help: "plan migration every T steps (default: adapts)",
		parse: into(parsePeriod, func(x *experiment) *vt.Time { return &x.config.MigrateEvery })},
	{name: "gather", in: inAll, choices: onOff, value: "on|off", help: "let the run gather on one ALP when that is faster (default on)",
		parse: into(parseOff, func(x *experiment) *bool { return &x.config.NoGather })},
	{name: "policy", in: inAll, value: "NAME", help: "place, move and throttle agents by one of the program's own policies (default standard)",
		parse: func(x *experiment, text string) error {
			x.policy = text
			return nil
		}},
	{name: "memory", in: inAll, value: "SIZE", help: "the budget for history (default 256MiB)",
		parse: into(parseSize, func(x *experiment) *int64 { return &x.config.Memory })},
	{name: "watchdog", in: inAll, value: "DURATION", help: "fail the run if an activation takes longer, such as 2s",
		parse: into(parseDuration, func(x *experiment) *time.Duration { return &x.config.Watchdog })},
	{name: "evict", in: inAll, toggle: true, help: "kill an agent that overruns the watchdog, and go on",
		parse: into(parseOn, func(x *experiment) *bool { return &x.config.Evict })},
	{name: "out", in: withOutputs | inSweep, path: true, value: "DIR", help: "write results to this folder",
		parse: into(parsePath, func(x *experiment) *string { return &x.out })},
	choice("format", "FORMAT", "the format of results", inRun|inNode|inSweep, formats, func(x *experiment) *string { return &x.format }),
	{name: "series-every", in: inRun | inNode | inSweep, value: "T", help: "sample the metrics every T steps (default 1, thinned after 1000)",
		parse: into(parsePeriod, func(x *experiment) *vt.Time { return &x.seriesEvery })},
	{name: "overwrite", in: withOutputs | inSweep, toggle: true, help: "replace earlier results",
		parse: into(parseOn, func(x *experiment) *bool { return &x.overwrite })},
}

// into makes an option's parse function from a parser and the field that it fills.
func into[T any](parse func(text string) (T, error), field func(x *experiment) *T) func(*experiment, string) error {
	return func(x *experiment, text string) error {
		value, err := parse(text)
		if err == nil {
			*field(x) = value
		}
		return err
	}
}

func choice(name, value, help string, in scope, choices []string, field func(x *experiment) *string) option {
	list := strings.Join(choices, ", ")
	return option{name: name, value: value, help: help + ": " + list, in: in, choices: choices, parse: into(func(text string) (string, error) {
		if !slices.Contains(choices, text) {
			return "", fmt.Errorf("%q is unknown; choose from %s", text, list)
		}
		return text, nil
	}, field)}
}

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a seed: give a whole number from 0 to %d", text, uint64(math.MaxUint64))
	}
	return seed, nil
}

func parseCount(most int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 || n > most {
			return 0, fmt.Errorf("%q is not a whole number from 1 to %d", text, most)
		}
		return n, nil
	}
}

// parsePeriod reads a time that is not zero.
func parsePeriod(text string) (vt.Time, error) {
	t, err := vt.ParseTime(text)
	if err == nil && t == 0 {
		err = errors.New("the interval is 0; give a positive number of steps")
	}
	return t, err
}

func parseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return 0, fmt.Errorf("%q is not a duration: give a positive number and a unit, such as 500ms or 2s", text)
	}
	return d, nil
}

func parseOn(text string) (bool, error) {
	switch text {
	case "on", "true":
		return true, nil
	case "off", "false":
		return false, nil
	}
	return false, fmt.Errorf("%q is unknown; choose from on, off", text)
}

func parseOff(text string) (bool, error) {
	on, err := parseOn(text)
	return !on, err
}

func parsePath(text string) (string, error) {
	if text == "" {
		return "", errors.New("the path is empty; name a folder")
	}
	return text, nil
}

func parseShape(text string) ([]int, error) {
	var parents []int
	for field := range strings.SplitSeq(text, ",") {
		parent, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil {
			return nil, fmt.Errorf("%q is not a tree: give each CLP's parent, from -1 for the root, such as -1,0,0", text)
		}
		parents = append(parents, parent)
	}
	return parents, nil
}

var sizeUnits = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
}

func parseSize(text string) (int64, error) {
	digits := strings.TrimRight(strings.ToLower(text), "bikmgt")
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	n *= sizeUnits[strings.ToLower(text)[len(digits):]]
	if err != nil || !(n >= run.MinMemory && n <= 1<<50) {
		return 0, fmt.Errorf("%q is not a size from 1KiB to 1024TiB: give a number and a unit, such as 512MiB or 2GB", text)
	}
	return int64(n), nil
}
