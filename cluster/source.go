package cluster

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/warptree/warptree/cluster/checkpoint"
)

// source writes bytes that may be a true copy of something.
type source func(to io.Writer) error

// sourceFault is a failure after which another source is worth trying. A failure to
// write, such as a full disk, is not one.
type sourceFault struct{ error }

func (f sourceFault) Unwrap() error { return f.error }

func isSourceFault(err error) bool { return errors.As(err, new(sourceFault)) }

// copyTo tells the source's failures from the writer's.
func (s source) copyTo(to io.Writer) error {
	w := &watchedWriter{to: to}
	err := s(w)
	if err == nil || w.failure != nil {
		return w.failure
	}
	return sourceFault{err}
}

type watchedWriter struct {
	to      io.Writer
	failure error
}

func (w *watchedWriter) Write(data []byte) (n int, err error) {
	if n, err = w.to.Write(data); err != nil {
		w.failure = err
	}
	return n, err
}

// verified writes a source that must lengthen one prefix to another.
func verified(s source, have, want checkpoint.Prefix) func(io.Writer) error {
	return func(to io.Writer) error {
		err := s.copyTo(io.MultiWriter(to, &have))
		if err == nil && have != want {
			return sourceFault{fmt.Errorf("the copy of %s does not match its checksum", want.Name)}
		}
		return err
	}
}

func joined(first, second source) source {
	return func(to io.Writer) error {
		if err := first(to); err != nil {
			return err
		}
		return second(to)
	}
}

// local is the start of a file in a folder.
func local(dir string, p checkpoint.Prefix) source {
	return func(to io.Writer) error {
		file, err := os.Open(filepath.Join(dir, p.Name))
		if err != nil {
			return err
		}
		_, err = io.CopyN(to, file, p.Bytes)
		return errors.Join(err, file.Close())
	}
}

// resaved is local for a table that an editor or a spreadsheet has saved again, with a
// byte-order mark or with carriage returns.
func resaved(dir string, p checkpoint.Prefix) source {
	return func(to io.Writer) error {
		file, err := os.Open(filepath.Join(dir, p.Name))
		if err != nil {
			return err
		}
		plain := transform.Chain(unicode.UTF8BOM.NewDecoder(), runes.Remove(runes.Predicate(func(r rune) bool { return r == '\r' })))
		_, err = io.CopyN(to, transform.NewReader(file, plain), p.Bytes)
		return errors.Join(err, file.Close())
	}
}
