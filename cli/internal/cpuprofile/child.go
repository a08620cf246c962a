package cpuprofile

import (
	"bytes"
	"encoding/gob"
	"io"

	"github.com/google/pprof/profile"
)

// A child's profile follows this mark on its standard output, where the model may have
// printed too. Unlike a file, that leaves nothing behind if either process is killed.
const childMark = "\x00warptree profile\x00"

// Send writes a child's profile to its standard output, for the parent's Receiver.
func Send(stdout io.Writer, p *profile.Profile) error {
	var encoded bytes.Buffer
	if err := p.Write(&encoded); err != nil {
		return err
	}
	// One write keeps out whatever a handler still prints.
	message := bytes.NewBufferString(childMark)
	if err := gob.NewEncoder(message).Encode(encoded.Bytes()); err != nil {
		return err
	}
	_, err := message.WriteTo(stdout)
	return err
}

// Receiver is a child's standard output. It keeps the profile, and passes the rest on.
type Receiver struct {
	// Printed gets what comes before the profile.
	Printed io.Writer
	// held is what has come from the mark on, or a start of the mark.
	held []byte
}

func (r *Receiver) Write(data []byte) (int, error) {
	r.held = append(r.held, data...)
	printed := r.held[:startOfMark(r.held)]
	r.held = r.held[len(printed):]
	_, _ = r.Printed.Write(printed) // a closed output must not cost the profile
	return len(data), nil
}

// startOfMark is where the mark begins, or may prove to once more has come.
func startOfMark(data []byte) int {
	if at := bytes.Index(data, []byte(childMark)); at >= 0 {
		return at
	}
	at := max(len(data)-len(childMark), 0)
	for !bytes.HasPrefix([]byte(childMark), data[at:]) {
		at++
	}
	return at
}

// Profile is that of a child which has ended. It fails unless the child sent all of it.
func (r *Receiver) Profile() (*profile.Profile, error) {
	message := bytes.TrimPrefix(r.held, []byte(childMark))
	var encoded []byte
	if err := gob.NewDecoder(bytes.NewReader(message)).Decode(&encoded); err != nil {
		return nil, err
	}
	return profile.ParseData(encoded)
}
