package view_test

import (
	"fmt"
	"image"
	"image/gif"
	"image/png"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

const background = 0x0d1117

// pictures runs a model, and returns the files in its folder of pictures.
func pictures(t *testing.T, line string) map[string]string {
	t.Helper()
	out := t.TempDir()
	start(t, line+" --out "+out).end(0)
	return contents(t, out+"/pictures")
}

// pixels reads a PNG whose world is so wide, and lies in the middle.
func pixels(t *testing.T, file string, width int) func(x, y int) warptree.Colour {
	t.Helper()
	decoded, err := png.Decode(strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return func(x, y int) warptree.Colour {
		r, g, b, _ := decoded.At(x+(decoded.Bounds().Dx()-width)/2, y).RGBA()
		return warptree.Colour(r>>8<<16 | g>>8<<8 | b>>8)
	}
}

func TestPicturesShowTheWorldOnAnyLayout(t *testing.T) {
	cold, hot := warptree.Heat(0), warptree.Heat(1)
	for _, r := range []struct {
		line  string
		width int
		want  map[image.Point]warptree.Colour
	}{
		// Only the first cell has been written.
		{"ramp", 100, map[image.Point]warptree.Colour{{1, 1}: hot, {1, 3}: cold, {99, 99}: hot}},
		{"ramp --set side=260", 87, map[image.Point]warptree.Colour{{0, 0}: hot, {0, 1}: cold, {86, 86}: warptree.Heat(126.0 / 127)}},
		{"ramp --show scent", 100, map[image.Point]warptree.Colour{{80, 66}: hot, {78, 66}: cold, {80, 64}: cold}},
		{"puddle", 130, map[image.Point]warptree.Colour{{80, 6}: blue, {100, 100}: red, {6, 80}: green}},
		// Odd rows lie half a cell to the right.
		{"hive", 130, map[image.Point]warptree.Colour{{60, 29}: red, {20, 63}: green, {3, 63}: background, {3, 46}: blue}},
		// The edge along the top has gone, and the new one is the diagonal.
		{"lanes", 130, map[image.Point]warptree.Colour{{126, 126}: red, {65, 3}: background, {65, 65}: warptree.Blend(background, 0x93a1b5, 0.6)}},
		{"bank", 130, map[image.Point]warptree.Colour{{8, 8}: blue, {24, 8}: red, {40, 8}: blue, {56, 8}: red, {73, 8}: background}},
		{"cube", 130, nil},
		{"schelling --set side=10 --set agents=60", 130, nil},
		{"wolfsheep --set side=10 --set sheep=30 --set wolves=5", 130, nil},
		{"epidemic --set people=12 --set degree=2", 130, nil},
		{"phold --set agents=16", 130, nil},
	} {
		size := " --until 4 --picture-size 130 --picture-at end "
		if r.width < 100 {
			size += "--picture-size 100 "
		}
		file := pictures(t, r.line+size+"--sync sequential")["end.png"]
		if pictures(t, r.line+size+"--workers 2 --alps 4 --clps 3")["end.png"] != file {
			t.Errorf("%s: the picture depends on the layout", r.line)
		}
		at := pixels(t, file, r.width)
		for p, want := range r.want {
			if got := at(p.X, p.Y); got != want {
				t.Errorf("%s: pixel %v is %06x, want %06x", r.line, p, got, want)
			}
		}
	}
}

func TestAVolumeIsDrawnWithZUpward(t *testing.T) {
	const side = 200
	at := pixels(t, pictures(t, "cube --picture-size 200 --picture-at 0")["time-000000.png"], side)
	var reds, greens []int
	for y := range side {
		for x := range side {
			switch c := at(x, y); {
			case c>>16 > 0x80 && c&0xffff < 0x2000:
				reds = append(reds, y)
			case c>>16 < 0x20 && c&0xff00 > 0x8000:
				greens = append(greens, y)
			}
		}
	}
	if len(reds) < 100 || len(greens) < 100 || reds[len(reds)/2] > 0.4*side || greens[len(greens)/2] < 0.6*side {
		t.Errorf("red pixels are in rows %v, and green ones in rows %v", slices.Compact(reds), slices.Compact(greens))
	}
}

func TestSoakCrowdsAreDrawnOnAnyLayout(t *testing.T) {
	if os.Getenv("WARPTREE_SOAK") == "" {
		t.Skip("set WARPTREE_SOAK=1")
	}
	for _, line := range []string{"crowd", "crowd --set loose=true"} {
		line += " --picture-size 100 --picture-at 0 "
		file := pictures(t, line+"--workers 1")["time-000000.png"]
		if pictures(t, line+"--procs 2 --alps 4")["time-000000.png"] != file {
			t.Errorf("%s: the picture depends on the layout", line)
		}
		at := pixels(t, file, 100)
		if left, right := at(25, 50), at(75, 50); left&0xff < left>>16 || right&0xff > right>>16 || left == background {
			t.Errorf("%s: the teams are %06x and %06x", line, left, right)
		}
	}
}

func TestPicturesAreTheSameAfterAResume(t *testing.T) {
	const film = "schelling --set side=10 --set agents=60 --picture-size 100 --picture-at 0.5,end --picture-every 3 --animate 2 "
	want := pictures(t, film+"--until 5")
	if names := slices.Sorted(maps.Keys(want)); !slices.Equal(names, []string{"animation.gif", "end.png", "time-000000.5.png", "time-000000.png", "time-000003.png"}) {
		t.Fatalf("the files are %v", names)
	}
	animation, err := gif.DecodeAll(strings.NewReader(want["animation.gif"]))
	if err != nil || len(animation.Image) != 4 || animation.LoopCount != 0 {
		t.Fatalf("the animation should loop over times 0, 2, 4 and 5: %v, %v", animation, err)
	}
	last, end := animation.Image[3], pixels(t, want["end.png"], 400)
	for y := 5; y < 100; y += 10 {
		for x := 155; x < 250; x += 10 {
			if r, _, _, _ := last.At(x, y).RGBA(); max(int(r>>8)-int(end(x, y)>>16), int(end(x, y)>>16)-int(r>>8)) > 8 {
				t.Fatalf("the last frame differs from end.png at %d, %d", x, y)
			}
		}
	}

	dir := t.TempDir()
	start(t, film+"--until 3 --procs 2 --out "+dir+"/out --checkpoint "+dir+"/saved").end(0)
	startAny(t, "resume "+dir+"/saved --until 5 --workers 1").end(0)
	if !maps.Equal(contents(t, dir+"/out/pictures"), want) {
		t.Error("the pictures of a resumed run differ")
	}
}

func TestAResumeSaysWhichFramesAreLost(t *testing.T) {
	const film = "schelling --set side=10 --set agents=60 --picture-size 100 --animate 1 --workers 1 "
	whole := pictures(t, film+"--until 4")["animation.gif"]
	frameOf := func(step int) int {
		return strings.Index(whole, fmt.Sprintf("warptree 1: tick %020d", step*1_000_000)) - 3
	}
	for length, warning := range map[int]string{
		0:               "starts at time 3",
		8:               "starts at time 3",
		frameOf(1) + 80: "frames after time 0 and before 3 are lost",
		frameOf(2):      "frames after time 1 and before 3 are lost",
		frameOf(3) - 1:  "frames after time 1 and before 3 are lost",
		// The resumed run draws the frame of its start again.
		frameOf(3):      "",
		frameOf(3) + 80: "",
	} {
		dir := t.TempDir()
		start(t, film+"--until 3 --out "+dir+"/out --checkpoint "+dir+"/saved").end(0)
		if err := os.Truncate(dir+"/out/pictures/animation.gif", int64(length)); err != nil {
			t.Fatal(err)
		}
		c := startAny(t, "resume "+dir+"/saved --until 4")
		c.refuses(0, warning)
		got := contents(t, dir+"/out/pictures")["animation.gif"]
		if _, err := gif.DecodeAll(strings.NewReader(got)); err != nil {
			t.Errorf("cut to %d bytes: %v", length, err)
		}
		if said := c.stderr.String(); (got == whole) != (warning == "") || strings.Count(said, "animation.gif") != min(len(warning), 1) {
			t.Errorf("cut to %d bytes, it has %d of %d, and the resume said %q", length, len(got), len(whole), said)
		}
	}
}

func TestPicturesReplaceOnlyWhatTheyMay(t *testing.T) {
	out := t.TempDir()
	theirs := map[string]string{"end.png": "old", "time-000009.png": "old", "mine.png": "mine"}
	if err := os.Mkdir(out+"/pictures", 0o777); err != nil {
		t.Fatal(err)
	}
	for name, text := range theirs {
		if err := os.WriteFile(filepath.Join(out, "pictures", name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	line := "ramp --picture-size 100 --out " + out
	start(t, line+" --picture-at 0").refuses(2, "exists already")
	start(t, line+" --overwrite --animate 0.0001").refuses(2, "more than 10000")
	start(t, line+" --overwrite --picture-at 0 --show depth").refuses(2, "choose from height, scent, all-agents")
	start(t, line+" --overwrite --picture-at soon").refuses(2, "--picture-at")
	start(t, "ramp --animate 1").refuses(2, "give --out")
	if got := contents(t, out+"/pictures"); !maps.Equal(got, theirs) {
		t.Errorf("refused commands left %v", got)
	}
	start(t, line+" --overwrite --picture-at 1,7").refuses(0, "no picture of time 7")
	if names := slices.Sorted(maps.Keys(contents(t, out+"/pictures"))); !slices.Equal(names, []string{"mine.png", "time-000001.png"}) {
		t.Errorf("--overwrite left %v", names)
	}
	start(t, "faulty --picture-at 0 --out "+t.TempDir()).refuses(1, "panicked while it was being drawn")
}
