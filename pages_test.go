package warptree_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestThePagesSamplesAreExamplesThatRun(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(strings.Fields(string(text)), " ")
	}
	for page, source := range map[string]string{"docs/recipes.md": "example_recipes_test.go", "docs/coming-from.md": "example_others_test.go"} {
		examples := strings.ReplaceAll(read(source), "}) // Output: ", "")
		samples := regexp.MustCompile("```go (.*?) ```").FindAllStringSubmatch(read(page), -1)
		for _, sample := range samples {
			if !strings.Contains(examples, sample[1]) {
				t.Errorf("%s: no example has the sample %s", page, sample[1])
			}
		}
		if len(samples) == 0 {
			t.Errorf("%s has no samples", page)
		}
	}
}
