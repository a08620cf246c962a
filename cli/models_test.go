package cli_test

import (
	"os"
	"testing"

	"github.com/warptree/warptree"
)

// census needs a file, and declares parameters before and after reading it.
var census = warptree.Define("census", "Counts bytes.", func(b *warptree.Builder) {
	b.Int("before", 1, 0, 9, "declared first")
	data, err := os.ReadFile(b.File("people", "a byte for each"))
	b.Check(err)
	b.Int("after", 2, 0, 9, "declared once the file is read")
	b.Int("first", int(data[0]), 0, 255, "declared from the file")
})

func TestAModelIsListedWithoutItsFile(t *testing.T) {
	enter(t, "people.txt", "abc")
	invoke(t, "models census", census).expect(t, 0, "declared first", "a byte for each", "declared once the file is read", "may declare more")
	invoke(t, "models census --json", census).expect(t, 0, `"name":"after"`, `"unbuilt":"model census: open`)
	invoke(t, "models census --set people=people.txt", census).expect(t, 0, "declared from the file")
	invoke(t, "models census --set people=missing.txt", census).expect(t, 2, "missing.txt")
	invoke(t, "models census --set before=10", census).expect(t, 2, `parameter before is "10"`)
	invoke(t, "run census", census).expect(t, 2, "model census: open")
}
