package arithmetic

import "testing"

func TestJoinNamesEachArithmeticOnce(t *testing.T) {
	used := ""
	for _, step := range [][2]string{{"a", "a"}, {"a", "a"}, {"b", "a and b"}, {"a", "a and b"}} {
		if used = Join(used, step[0]); used != step[1] {
			t.Errorf("with %s: got %q, want %q", step[0], used, step[1])
		}
	}
}
