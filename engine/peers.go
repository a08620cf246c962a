package engine

import (
	"fmt"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/warptree/warptree/internal/pack"
)

// peers is the processes of a run, as a fence sees them. With no network there
// is one, and every exchange is with itself.
type peers struct {
	net        Network
	rank, size int
}

// tell sends a message of any length, as notes that start with whether more follow.
func (p *peers) tell(rank int, message []byte) error {
	for {
		n, more := min(len(message), MaxNote-1), byte(0)
		if n < len(message) {
			more = 1
		}
		if err := p.net.Tell(rank, append([]byte{more}, message[:n]...)); err != nil || more == 0 {
			return err
		}
		message = message[n:]
	}
}

func (p *peers) hear(rank int) (message []byte, err error) {
	for {
		note, err := p.net.Hear(rank)
		if err != nil {
			return nil, err
		}
		if len(note) == 0 {
			return nil, fmt.Errorf("process %d sent an empty note", rank)
		}
		if message == nil {
			message = note[1:]
		} else {
			message = append(message, note[1:]...)
		}
		if note[0] == 0 {
			return message, nil
		}
	}
}

func tell[T any](p *peers, rank int, value *T) error {
	message, err := msgpack.Marshal(value)
	if err != nil {
		return err
	}
	return p.tell(rank, message)
}

func hear[T any](p *peers, rank int) (*T, error) {
	message, err := p.hear(rank)
	if err != nil {
		return nil, err
	}
	value, err := pack.Unmarshal[T](message)
	if err != nil {
		return nil, fmt.Errorf("process %d sent a malformed note: %w", rank, err)
	}
	return value, nil
}
