package launch

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/textfile"
)

// maxSecretBytes is ample for a secret in any encoding.
const maxSecretBytes = 4 << 10

// WriteSecret makes a new secret, in a file that only its owner can read.
func WriteSecret(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists, and a run may depend on it: use it as it is, or name another file", path)
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintln(f, transport.NewSecret())
	if err = cmp.Or(err, f.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// readKey is readSecret for a path that may be empty.
func readKey(path string) (transport.Key, error) {
	if path == "" {
		return transport.Key{}, nil
	}
	return readSecret(path)
}

func readSecret(path string) (transport.Key, error) {
	text, err := textfile.ReadAtMost(path, maxSecretBytes)
	if err != nil {
		return transport.Key{}, fmt.Errorf("cannot read the secret: %w", err)
	}
	key, err := transport.ParseSecret(string(text))
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return key, err
}
