package table

import "strings"

// A nodeIndex numbers names in order of first appearance.
type nodeIndex struct {
	names  []string
	byName map[string]int
	// Most files number their nodes, and a slice finds those several times as fast
	// as a map. It holds the index plus 1 of each plain number below numberLimit.
	byNumber    []int32
	numberLimit int
}

// newNodeIndex keeps the slice of numbers no larger than the file.
func newNodeIndex(fileBytes int) nodeIndex {
	return nodeIndex{byName: map[string]int{}, numberLimit: fileBytes / 4}
}

func (n *nodeIndex) find(name string) (node int, found bool) {
	if number, plain := plainNumber(name); plain && number < len(n.byNumber) {
		return int(n.byNumber[number]) - 1, n.byNumber[number] > 0
	}
	node, found = n.byName[name]
	return node, found
}

// add returns the node of a name, which is new if the name is.
func (n *nodeIndex) add(name string) int {
	if node, found := n.find(name); found {
		return node
	}
	name = strings.Clone(name) // so that it does not keep the whole file in memory
	n.names = append(n.names, name)
	if number, plain := plainNumber(name); plain && number < n.numberLimit {
		n.byNumber = append(n.byNumber, make([]int32, max(0, number+1-len(n.byNumber)))...)
		n.byNumber[number] = int32(len(n.names))
	} else {
		n.byName[name] = len(n.names) - 1
	}
	return len(n.names) - 1
}

// named reports whether a word is a node. A number in a title is no evidence.
func (n *nodeIndex) named(word string) bool {
	_, found := n.find(word)
	return found && !isNumber(word)
}

// plainNumber reads up to nine digits with no sign and no leading zero, so that
// no two texts give one number.
func plainNumber(text string) (number int, plain bool) {
	if len(text) > 9 || !onlyDigits(text) || text[0] == '0' && len(text) > 1 {
		return 0, false
	}
	for i := range len(text) {
		number = number*10 + int(text[i]-'0')
	}
	return number, true
}
