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
	number, plain := plainNumber(name)
	switch {
	case !plain || number >= n.numberLimit:
		node, found = n.byName[name]
		return node, found
	case number >= len(n.byNumber):
		return 0, false
	}
	return int(n.byNumber[number]) - 1, n.byNumber[number] > 0
}

// add returns the node of a name, which is new if the name is.
func (n *nodeIndex) add(name string) int {
	if node, found := n.find(name); found {
		return node
	}
	name = strings.Clone(name) // so that it does not keep the whole file in memory
	node := len(n.names)
	n.names = append(n.names, name)
	number, plain := plainNumber(name)
	if !plain || number >= n.numberLimit {
		n.byName[name] = node
		return node
	}
	if missing := number + 1 - len(n.byNumber); missing > 0 {
		n.byNumber = append(n.byNumber, make([]int32, missing)...)
	}
	n.byNumber[number] = int32(node + 1)
	return node
}

// named reports whether a word is a node. A number in a title is no evidence.
func (n *nodeIndex) named(word string) bool {
	_, found := n.find(word)
	return found && !isNumber(word)
}

// plainNumber reads up to nine digits with no sign and no leading zero, so that
// no two texts give one number.
func plainNumber(text string) (number int, plain bool) {
	if text == "" || len(text) > 9 || text[0] == '0' && len(text) > 1 {
		return 0, false
	}
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 {
			return 0, false
		}
		number = number*10 + int(digit)
	}
	return number, true
}
