package textfile

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// ErrTooLong is the error of ReadAtMost for a file that passes its limit.
var ErrTooLong = errors.New("the file is too long")

// ReadAtMost is Read for a file of settings. It never holds more than the limit, in bytes.
func ReadAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s: this is a folder; name a file in it", path)
	}
	raw, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(raw)) > limit {
		return nil, fmt.Errorf("%s: %w", path, ErrTooLong)
	}
	return decode(path, raw)
}
