package cluster

import (
	"github.com/vmihailenco/msgpack/v5"

	"github.com/warptree/warptree/internal/pack"
)

// gather brings rank 0 a value from every member, by rank.
func gather[T any](e *epoch, own T) ([]T, error) {
	if e.rank > 0 {
		return nil, tell(e, 0, own)
	}
	all := []T{own}
	for rank := 1; rank < e.size(); rank++ {
		value, err := hear[T](e, rank)
		if err != nil {
			return nil, err
		}
		all = append(all, value)
	}
	return all, nil
}

// broadcast returns rank 0's value on every member.
func broadcast[T any](e *epoch, value T) (T, error) {
	if e.rank > 0 {
		return hear[T](e, 0)
	}
	for rank := 1; rank < e.size(); rank++ {
		if err := tell(e, rank, value); err != nil {
			return value, err
		}
	}
	return value, nil
}

func tell[T any](e *epoch, rank int, value T) error {
	note, err := msgpack.Marshal(value)
	if err != nil {
		return err
	}
	return e.net.Tell(rank, note)
}

func hear[T any](e *epoch, rank int) (zero T, err error) {
	note, err := e.net.Hear(rank)
	if err != nil {
		return zero, err
	}
	value, err := pack.Unmarshal[T](note)
	if err != nil {
		return zero, e.net.Blame(rank, err)
	}
	return *value, nil
}
