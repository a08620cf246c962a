package mailbox

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
)

// sortMail returns mails in order, in their own memory or in other.
//
// When many agents write to one, each thread delivers its senders' mail in order, so
// the pile is a few ordered runs. Merging those takes a pass or two, where a general sort
// would gain nothing from them.
func sortMail(mails []model.Mail) []model.Mail {
	if len(mails) <= deepAt {
		slices.SortFunc(mails, model.CompareMail)
		return mails
	}
	if runLength(mails) == len(mails) {
		return mails
	}
	spare := make([]model.Mail, len(mails))
	for runs := len(mails); runs > 1; {
		runs = mergePairs(spare, mails)
		mails, spare = spare, mails
	}
	return mails
}

// runLength counts the mails at the front that are in order.
func runLength(mails []model.Mail) int {
	for i := 1; i < len(mails); i++ {
		if mails[i].Before(&mails[i-1]) {
			return i
		}
	}
	return len(mails)
}

// mergePairs merges each two ordered runs of from into one of to, and counts those.
func mergePairs(to, from []model.Mail) (runs int) {
	for ; len(from) > 0; runs++ {
		middle := runLength(from)
		end := middle + runLength(from[middle:])
		merge(to[:end], from[:middle], from[middle:end])
		to, from = to[end:], from[end:]
	}
	return runs
}

func merge(to, left, right []model.Mail) {
	for len(left) > 0 && len(right) > 0 {
		if right[0].Before(&left[0]) {
			to[0] = right[0]
			right = right[1:]
		} else {
			to[0] = left[0]
			left = left[1:]
		}
		to = to[1:]
	}
	n := copy(to, left)
	copy(to[n:], right)
}
