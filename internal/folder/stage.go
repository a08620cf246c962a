package folder

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// ErrLost says that a stage has gone, so that nothing more can be changed through it.
var ErrLost = errors.New("the folder has been moved, removed or taken over")

// Stage is the right to change a folder during one epoch. Names are relative to the
// folder, and at most one folder deep. Any goroutine may use it.
type Stage struct{ dir, name string }

// Dir is the folder.
func (s *Stage) Dir() string { return s.dir }

// Name is the stage's own, within the folder. Whoever finds it in a folder of theirs
// shares this one.
func (s *Stage) Name() string { return s.name }

func (s *Stage) path() string { return filepath.Join(s.dir, s.name) }

func (s *Stage) scratch() string { return filepath.Join(s.path(), newID()) }

// Check returns ErrLost if the stage has gone.
func (s *Stage) Check() error {
	if info, err := os.Stat(s.path()); err != nil || !info.IsDir() {
		return fmt.Errorf("%s: %w", s.dir, ErrLost)
	}
	return nil
}

// explain words a failure by the file that the user knows, and not by its draft.
func (s *Stage) explain(name string, err error) error {
	if err == nil {
		return nil
	}
	if failed := new(fs.PathError); errors.As(err, &failed) && strings.HasPrefix(failed.Path, s.path()) {
		failed.Path = filepath.Join(s.dir, name)
	}
	if failed := new(os.LinkError); errors.As(err, &failed) {
		err = &fs.PathError{Op: "replace", Path: filepath.Join(s.dir, name), Err: failed.Err}
	}
	return cmp.Or(s.Check(), err)
}

// Draft is a whole, synced file that is not yet in place.
type Draft struct {
	stage      *Stage
	name, path string
}

// Draft writes a file, and changes nothing in the folder.
func (s *Stage) Draft(name string, write func(io.Writer) error) (*Draft, error) {
	d := &Draft{s, name, s.scratch()}
	if err := writeSynced(d.path, write); err != nil {
		return nil, s.explain(name, err)
	}
	return d, nil
}

// writeSynced makes a new file, or leaves none.
func writeSynced(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	err = write(file)
	if err == nil {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// Path is where the draft can be read.
func (d *Draft) Path() string { return d.path }

// Discard frees the draft's room before the stage ends.
func (d *Draft) Discard() { _ = os.Remove(d.path) }

// Install puts the draft in place. Whoever has an earlier file of its name open can no
// longer affect it.
func (d *Draft) Install() error {
	target := filepath.Join(d.stage.dir, d.name)
	parent := filepath.Dir(target)
	nested := filepath.Dir(d.name) != "."
	made := nested && os.Mkdir(parent, 0o777) == nil // if it is needed, rename says so
	if err := rename(d.path, target); err != nil {
		d.Discard()
		if made {
			_ = os.Remove(parent)
		}
		return d.stage.explain(d.name, err)
	}
	err := syncInstalled(parent)
	if nested && err == nil {
		err = syncInstalled(d.stage.dir)
	}
	return d.stage.explain(d.name, err)
}

// syncInstalled is a variable so that tests can move a folder just before it is synced.
var syncInstalled = syncDir

// Put writes a file so that a reader finds the old content or all of the new.
func (s *Stage) Put(name string, write func(io.Writer) error) error {
	d, err := s.Draft(name, write)
	if err != nil {
		return err
	}
	return d.Install()
}

// Bytes is the content of a file, for Put.
func Bytes(content []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	}
}

// Append opens a file that this stage has put in place, to add to its end.
func (s *Stage) Append(name string) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(s.dir, name), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, s.explain(name, err)
	}
	// A successor takes the stage first, so while that is here the file is not the successor's.
	if err := s.Check(); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// Remove removes a file or a whole folder at one stroke, if it is there.
func (s *Stage) Remove(name string) error {
	bin := s.scratch()
	err := rename(filepath.Join(s.dir, name), bin)
	if errors.Is(err, fs.ErrNotExist) {
		return s.Check()
	}
	_ = os.RemoveAll(bin) // or it goes with the stage
	return s.explain(name, err)
}

// SetAside gives a file a free name, such as series.kept-1.csv, and returns its path.
func (s *Stage) SetAside(name string) (string, error) {
	extension := filepath.Ext(name)
	for n := 1; ; n++ {
		kept := fmt.Sprintf("%s.kept-%d%s", strings.TrimSuffix(name, extension), n, extension)
		path := filepath.Join(s.dir, kept)
		if _, err := os.Lstat(path); err == nil {
			continue
		}
		// A rename in place would not be stopped by a successor, and one by way of the
		// stage would lose the file in a crash. So it is copied first.
		if err := s.Put(kept, copyOf(filepath.Join(s.dir, name))); err != nil {
			return "", err
		}
		return path, s.Remove(name)
	}
}

func copyOf(path string) func(io.Writer) error {
	return func(w io.Writer) error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		_, err = io.Copy(w, file)
		return cmp.Or(err, file.Close())
	}
}
