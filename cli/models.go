package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// description is a model as `models --json` prints it. A list of models has only
// their names and docs.
type description struct {
	Name    string              `json:"name"`
	Doc     string              `json:"doc"`
	Params  []paramDescription  `json:"params,omitzero"`
	Metrics []metricDescription `json:"metrics,omitzero"`
	Records map[string][]string `json:"records,omitzero"`
	// RecordTypes has the type of each of those columns.
	RecordTypes map[string][]string `json:"record_types,omitzero"`
	// Unbuilt is why the model could not be built. It may then declare more than is listed.
	Unbuilt string `json:"unbuilt,omitempty"`
}

type paramDescription struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	Default string `json:"default"`
	Valid   string `json:"valid"`
	Doc     string `json:"doc"`
}

type metricDescription struct {
	Name string `json:"name"`
	Doc  string `json:"doc"`
}

func (s *session) modelsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "models [MODEL]", Short: "List the models, or one model's parameters and metrics",
		Args: arguments(0, 1), ValidArgsFunction: s.completeModel,
	}
	// A model may need a parameter before it can be built at all.
	f := addFlags(cmd, 0)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 && (*asJSON || len(s.app.Models) != 1) {
			return s.listModels(*asJSON)
		}
		x, err := s.experiment(args, f)
		if err != nil {
			return err
		}
		spec, unbuilt, err := s.declarations(x)
		if err != nil {
			return err
		}
		d := describe(spec)
		d.Unbuilt = unbuilt
		if *asJSON {
			return json.NewEncoder(s.stdout).Encode(d)
		}
		return s.showModel(d, spec)
	}
	return cmd
}

// declarations builds a model, or if it lacks an input file, as much of it as can be.
// Unbuilt then says what stood in the way.
func (s *session) declarations(x *experiment) (spec *model.Spec, unbuilt string, err error) {
	job, failure := s.job(x)
	if failure == nil {
		return job.Spec, "", nil
	}
	m, err := s.find(x.model)
	if err == nil {
		err = s.checkFit(x)
	}
	if err != nil {
		return nil, "", err
	}
	spec, ended := m.Outline(x.seed, x.params)
	if !slices.ContainsFunc(spec.Params, func(p model.Param) bool { return p.Type == "file" && p.Value == "" }) {
		return nil, "", failure
	}
	// What is wrong with a parameter that was given must not be taken for the lack of the file.
	if _, plain := m.Compile(x.seed, nil); plain == nil || firstLine(plain.Error()) != firstLine(failure.Error()) {
		return nil, "", failure
	}
	if model.IsUsage(ended) && strings.Contains(ended.Error(), "has no parameter") {
		return nil, "", ended
	}
	return spec, firstLine(failure.Error()), nil
}

func (s *session) listModels(asJSON bool) error {
	list, t := []description{}, columns(s.stdout)
	for _, m := range s.app.Models {
		list = append(list, description{Name: m.Name(), Doc: (*model.Definition)(m).Doc()})
	}
	if asJSON {
		return json.NewEncoder(s.stdout).Encode(list)
	}
	for _, d := range list {
		fmt.Fprintf(t, "%s\t%s\n", d.Name, firstLine(d.Doc))
	}
	return t.Flush()
}

var cellTypeNames = map[model.CellType]string{
	model.IntCell: "int", model.UintCell: "uint", model.FloatCell: "float", model.BoolCell: "bool",
	model.TextCell: "text", model.TimeCell: "time", model.DateCell: "date", model.DayCell: "date",
}

func describe(spec *model.Spec) description {
	d := description{Name: spec.Name, Doc: spec.Doc, Params: []paramDescription{}, Metrics: []metricDescription{}, Records: map[string][]string{}, RecordTypes: map[string][]string{}}
	for _, p := range spec.Params {
		d.Params = append(d.Params, paramDescription{p.Name, p.Type, p.Default, p.Valid, p.Doc})
	}
	for _, m := range spec.Metrics {
		d.Metrics = append(d.Metrics, metricDescription{m.Name, m.Doc})
	}
	for _, table := range spec.Tables {
		for _, c := range output.WithDateColumn(spec.Calendar, output.RecordColumns(table)) {
			d.RecordTypes[table.Name] = append(d.RecordTypes[table.Name], cellTypeNames[c.Type])
			d.Records[table.Name] = append(d.Records[table.Name], c.Name)
		}
	}
	return d
}

func (s *session) showModel(d description, spec *model.Spec) error {
	t := columns(s.stdout)
	fmt.Fprintf(t, "%s: %s\n", d.Name, d.Doc)
	if spec.Until < vt.MaxTime {
		fmt.Fprintf(t, "It runs until time %s, unless --until says otherwise.\n", spec.Until)
	} else if d.Unbuilt == "" {
		fmt.Fprintln(t, "It runs until nothing is due, unless --until says otherwise.")
	}
	heading := func(i int, text string) {
		if i == 0 {
			fmt.Fprintf(t, "\n%s\n", text)
		}
	}
	for i, p := range d.Params {
		heading(i, "Parameters, with their defaults (--set NAME=VALUE):")
		fmt.Fprintf(t, "  %s\t%s\t%s (%s)\n", p.Name, cmp.Or(p.Default, `""`), p.Doc, cmp.Or(p.Valid, p.Type))
	}
	for i, m := range d.Metrics {
		heading(i, "Metrics:")
		fmt.Fprintf(t, "  %s\t%s\n", m.Name, m.Doc)
	}
	for i, table := range spec.Tables {
		heading(i, "Records (--out DIR):")
		fmt.Fprintf(t, "  %s\t%s\n", table.Name, strings.Join(d.Records[table.Name], ", "))
	}
	if d.Unbuilt != "" {
		fmt.Fprintf(t, "\nWith its input file, given by --set, the model may declare more. Without it: %s\n", d.Unbuilt)
	}
	return t.Flush()
}
