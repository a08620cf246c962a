package world_test

import (
	"math/rand/v2"
	"testing"

	"github.com/warptree/warptree/internal/world"
)

func TestAHasherAddsWhatAHashDoes(t *testing.T) {
	var hasher world.Hasher
	var got, want world.Hash
	random := rand.NewChaCha8([32]byte{})
	for _, size := range rand.New(random).Perm(300) {
		record := make([]byte, size)
		_, _ = random.Read(record)
		hasher.Add(&got, record)
		if want.Add(record); got != want {
			t.Fatalf("the hashes differ after a record of %d bytes", size)
		}
	}
}
