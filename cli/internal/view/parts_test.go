package view

import "testing"

func TestHistoryStaysBoundedAndEven(t *testing.T) {
	var h history
	for i := range 50 * maxSamples {
		h.add(sample{Time: float64(i)})
		if len(h.kept) > maxSamples || h.kept[0].Time != 0 || h.kept[len(h.kept)-1].Time != float64(i) {
			t.Fatalf("after %d: %d samples, from %v to %v", i, len(h.kept), h.kept[0], h.kept[len(h.kept)-1])
		}
	}
	for i, s := range h.kept[:len(h.kept)-1] {
		if s.Time != float64(i)*h.kept[1].Time {
			t.Fatalf("sample %d is at %v, and sample 1 at %v", i, s.Time, h.kept[1].Time)
		}
	}
}

func TestAddressDefaultsToLoopback(t *testing.T) {
	for text, want := range map[string]string{
		"8080": "127.0.0.1:8080", ":0": "127.0.0.1:0", "[::1]:80": "[::1]:80", "0.0.0.0:80": "0.0.0.0:80",
		"": "", "localhost": "", "65536": "", "-1": "", "http://localhost:80": "",
	} {
		if got, err := Address(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v; want %q", text, got, err, want)
		}
	}
}
