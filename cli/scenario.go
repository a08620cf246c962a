package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
)

// scenarioFormat is the newest version of scenarios and sweeps that can be read.
const scenarioFormat = "1"

// isScenario tells a file from a model, whose name has no dot or slash.
func isScenario(arg string) bool { return strings.ContainsAny(arg, `./\`) }

// scenarioFile is a scenario being read.
type scenarioFile struct {
	*experiment
	path string
	// sweep has the entries under [sweep], [vary] and [[point]].
	sweep []tomlfile.Entry
	// calibrate has those under [calibrate].
	calibrate []tomlfile.Entry
	// places has the line of the model and of each option.
	places map[string]string
	// declared is the model's parameters, as far as its defaults show them.
	declared []model.Param
	// written has the parameters as the file gives them, before paths are resolved.
	written map[string]string
}

// readScenario describes the experiment of a file. Every error is the user's.
func (s *session) readScenario(path string) (*scenarioFile, error) {
	entries, err := tomlfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, usagef("there is no file %s; name a scenario, or one of the models %s", path, strings.Join(s.modelNames(), ", "))
	} else if err != nil {
		return nil, model.Usage(err)
	}
	f := &scenarioFile{experiment: newExperiment(), path: path, places: map[string]string{}}
	for i := range entries {
		if err := f.take(&entries[i]); err != nil {
			return nil, model.Usage(err)
		}
	}
	m, err := s.find(f.model)
	if err != nil && f.lines["model"] != "" {
		return nil, usagef("%s: move model above [params]", f.lines["model"])
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(f.places["model"], path), err)
	}
	f.model = m.Name()
	// Which parameters are files shows only once the model is built. It may not
	// build without them, and then inputPath goes by what exists.
	if len(f.params) > 0 || len(f.sweep) > 0 || len(f.warmups) > 0 {
		if spec, err := m.Compile(f.seed, nil); err == nil {
			f.declared = spec.Params
		}
	}
	f.written = maps.Clone(f.params)
	for name, value := range f.params {
		if f.params[name], err = f.inputPath(name, value); err != nil {
			return nil, usagef("%s: %s: %w", f.lines[name], name, err)
		}
	}
	return f, f.settleWarmups()
}

func (f *scenarioFile) take(e *tomlfile.Entry) (err error) {
	switch table := strings.ToLower(e.Key[0]); {
	case (table == "point" || table == "points") && (e.Item > 0 || len(e.Key) > 1):
		f.sweep = append(f.sweep, *e)
	case table == "warmup" && (e.Item > 0 || len(e.Key) > 1):
		return f.takeWarmup(e)
	case e.Item > 0:
		return fmt.Errorf("%s: write [%s], with single brackets, and no tables in a list", e.Place, strings.Join(e.Key, "."))
	case len(e.Key) == 1:
		return f.takeOption(e)
	case table == "params" && len(e.Key) == 2:
		if earlier := f.lines[e.Key[1]]; earlier != "" {
			return e.Errorf("it is given already at %s", earlier)
		}
		f.lines[e.Key[1]] = e.Place
		f.params[e.Key[1]], err = e.Single()
	case table == "sweep" || table == "vary":
		f.sweep = append(f.sweep, *e)
	case table == calibrateName:
		f.calibrate = append(f.calibrate, *e)
	case table == "result" || table == "inputs":
		f.recorded[table+"."+e.Key[1]], err = e.Single()
	default:
		err = e.Errorf("there is no table [%s]; options stand at the top of the file, and parameters under [params]", strings.Join(e.Key[:len(e.Key)-1], "."))
	}
	return err
}

func (f *scenarioFile) takeOption(e *tomlfile.Entry) error {
	name := strings.ReplaceAll(strings.ToLower(e.Key[0]), "_", "-")
	if earlier := f.places[name]; earlier != "" {
		return e.Errorf("it is given already at %s", earlier)
	}
	f.places[name] = e.Place
	text, err := e.Single()
	o := findOption(name)
	if name == "tree" || o != nil && o.list {
		text, err = strings.Join(e.Values, ","), nil
	}
	switch {
	case o == nil && name != "model" && name != "version":
		names := []string{"model"}
		for _, o := range options {
			names = append(names, o.name)
		}
		return e.Errorf("there is no such option; a parameter goes under [params], and the options are %s", strings.Join(names, ", "))
	case err != nil:
		return err
	case name == "model":
		f.model = text
	case name == "version" && text != scenarioFormat:
		return e.Errorf("this program reads version %s of scenarios, not %s", scenarioFormat, text)
	case o != nil:
		if o.path {
			text, err = f.beside(text)
		}
		if err == nil {
			err = f.set(name, text)
		}
		if err != nil {
			return e.Errorf("%w", err)
		}
	}
	return nil
}

// inputPath is a parameter's value, relative to the scenario if it names a file.
func (f *scenarioFile) inputPath(name, value string) (string, error) {
	path, err := f.beside(value)
	if i := slices.IndexFunc(f.declared, func(p model.Param) bool { return p.Name == name }); i >= 0 {
		if f.declared[i].Type == "file" {
			return path, err
		}
	} else if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		return path, nil
	}
	return value, nil
}

// mayBeFile is false for a parameter that is known to be of another type.
func (f *scenarioFile) mayBeFile(name string) bool {
	return !slices.ContainsFunc(f.declared, func(p model.Param) bool { return p.Name == name && p.Type != "file" })
}

// checkNoCalibration is for the commands that take other scenarios.
func (f *scenarioFile) checkNoCalibration(program string) error {
	if len(f.calibrate) == 0 {
		return nil
	}
	return usagef("%s: this file is a calibration; run it with: %s %s %s", f.calibrate[0].Place, program, calibrateName, f.path)
}

func (f *scenarioFile) beside(path string) (string, error) { return tomlfile.Beside(f.path, path) }
