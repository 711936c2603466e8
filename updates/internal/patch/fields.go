package patch

import "path"

// A field is a kind of number outside the segments.
type field uint64

const (
	fieldSize field = iota
	fieldOrigin
	fieldTwin
	fieldMore
	fieldSource
)

// flagSet is the header mixer's set of weights for yes or no.
const flagSet = numberSets

// field codes a number, given a related one that both sides know.
func (m *model) field(f field, related, value int64) int64 {
	m.header.setContexts(topicHeader, uint64(f), uint64(f)|uint64(related+1)<<8)
	return m.header.signed(0, value)
}

// hasTwin codes whether the old release has the content of the named file.
func (m *model) hasTwin(name string, sameName, value bool) bool {
	var kind uint32
	for _, c := range []byte(path.Ext(name)) {
		kind = hash(kind, uint64(c))
	}
	known := uint64(fieldTwin) | uint64(bitOf(sameName))<<4
	m.header.setContexts(topicHeader, known, known|1<<5|m.twins&3<<8, known|2<<5|m.twins&0xff<<8, known|3<<5|uint64(kind)<<8)
	value = m.header.flag(flagSet, value)
	m.twins = m.twins<<1 | uint64(bitOf(value))
	return value
}

// source codes the next piece to load after so many bytes of others, or -1 for
// no more. A damaged patch may give any number.
func (m *model) source(loaded, expected, piece int) (next int64, more bool) {
	// A short piece is the last of its file.
	state := bitOf(loaded > 0) + bitOf(loaded%pieceSize != 0)
	m.header.setContexts(topicHeader, uint64(fieldMore)|uint64(state)<<8)
	if !m.header.flag(flagSet, piece >= 0) {
		return 0, false
	}
	return int64(expected) + m.field(fieldSource, int64(state), int64(piece-expected)), true
}
