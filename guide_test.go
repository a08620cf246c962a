package warptree_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTheGuidesSamplesAreTheExamples(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(strings.Fields(string(text)), " ")
	}
	examples := strings.ReplaceAll(read("example_test.go"), "}) // Output: ", "")
	samples := regexp.MustCompile("```go (.*?) ```").FindAllStringSubmatch(read("docs/modelling.md"), -1)
	samples = append(samples, regexp.MustCompile("```go (traders .*?) ```").FindStringSubmatch(read("docs/turns.md")))
	for _, sample := range samples {
		if !strings.Contains(examples, sample[1]) {
			t.Errorf("no example has the sample %s", sample[1])
		}
	}
	if len(samples) == 0 {
		t.Error("the guide has no samples")
	}
}
