package folder

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"os"
	"strconv"
	"strings"
)

// A claim is a locked file, "v1,PARTY,SEAT,HOST,PID,ID", and a stage is a folder of
// that name with ",EPOCH" added. All is in the name, since a locked file cannot be
// read on Windows.
const (
	namesFormat = "v1"
	lockFields  = 6
)

// holder is the process behind a claim.
type holder struct {
	Owner
	host, pid, id string
}

func newHolder(owner Owner) holder {
	host, _ := os.Hostname() // only messages use it
	return holder{owner, host, strconv.Itoa(os.Getpid()), newID()}
}

func newID() string { return strings.ToLower(rand.Text()[:8]) }

func (h holder) String() string { return fmt.Sprintf("process %s on %s", h.pid, h.host) }

// excludes reports whether the two cannot share a folder.
func (h holder) excludes(other holder) bool {
	return h != other && (h.Party != other.Party || h.Seat != "" && h.Seat == other.Seat)
}

func (h holder) lockName() string {
	fields := []string{namesFormat, h.Party, h.Seat, h.host, h.pid, h.id}
	for i := range fields {
		fields[i] = url.QueryEscape(fields[i])
	}
	return strings.Join(fields, ",")
}

func (h holder) stageName(epoch string) string { return h.lockName() + "," + url.QueryEscape(epoch) }

// entry is a claim or, if it has an epoch, a stage.
type entry struct {
	holder
	name, epoch string
}

func parseEntry(name string) (e entry, ok bool) {
	fields := strings.Split(name, ",")
	if len(fields) < lockFields || len(fields) > lockFields+1 || fields[0] != namesFormat {
		return e, false
	}
	for i := range fields {
		var err error
		if fields[i], err = url.QueryUnescape(fields[i]); err != nil {
			return e, false
		}
	}
	e = entry{holder: holder{Owner{fields[1], fields[2]}, fields[3], fields[4], fields[5]}, name: name}
	if len(fields) > lockFields {
		e.epoch = fields[lockFields]
	}
	return e, true
}
