package album

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/internal/vt"
)

func (a *album) addFrame(whole *image.RGBA, now vt.Time) error {
	if !a.animating {
		if err := a.beginAnimation(picture.GIFStart(whole.Rect.Size()), now); err != nil {
			return err
		}
		a.animating = true
	}
	frame, err := picture.GIFFrame(whole, now)
	if err != nil {
		return err
	}
	return a.extend(frame)
}

// beginAnimation takes over the frames that the run wrote before it was resumed or recovered.
func (a *album) beginAnimation(start []byte, now vt.Time) error {
	if earlier := a.earlierStart(len(start)); a.start > 0 && !bytes.HasPrefix(start, earlier) {
		kept, err := a.stage.SetAside(filepath.Join(dir, animationFile))
		if err != nil {
			return err
		}
		a.Warn(fmt.Sprintf("%s has frames of another size, and is kept as %s", a.path(animationFile), kept))
	}
	var kept picture.Copied
	err := a.stage.Put(filepath.Join(dir, animationFile), func(w io.Writer) error {
		if _, err := w.Write(start); err != nil {
			return err
		}
		earlier, err := os.Open(a.path(animationFile))
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		} else if err != nil {
			return err
		}
		kept, err = picture.CopyGIF(w, earlier, start, a.start)
		return cmp.Or(err, earlier.Close())
	})
	if err != nil {
		return err
	}
	// The animation of a run that was killed breaks off too, but only after the checkpoint's frames.
	switch missing := nextPeriod(a.FrameEvery, kept.Last); {
	case kept.Frames == 0 && now > 0:
		a.Warn(fmt.Sprintf("%s starts at time %s, as the run's earlier frames are not to be had", a.path(animationFile), now))
	case kept.BrokenOff && missing < a.start:
		a.Warn(fmt.Sprintf("%s was cut short or damaged, so its frames after time %s and before %s are lost: run again from the start to have them",
			a.path(animationFile), kept.Last, now))
	}
	return nil
}

// earlierStart is the first bytes of the animation that is there, or nil.
func (a *album) earlierStart(length int) []byte {
	file, err := os.Open(a.path(animationFile))
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	start, _ := io.ReadAll(io.LimitReader(file, int64(length)))
	return start
}

func (a *album) extend(data []byte) error {
	file, err := a.stage.Append(filepath.Join(dir, animationFile))
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return cmp.Or(err, file.Close())
}
