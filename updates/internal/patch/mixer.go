package patch

import (
	"math/bits"
	"sync"
)

// This file predicts single bits by context mixing. It uses integers alone:
// a publisher and a device must agree on every probability, and floating point
// differs between processors.

const (
	// maxLogit bounds ln(p/(1-p)), which is held in 256ths.
	maxLogit = 2815
	// maxContexts is the most that any one kind of decision uses.
	maxContexts = 12
	// histories counts the values of cell.history.
	histories = 256

	// initialWeight is an eighth, in 65536ths.
	initialWeight = 1 << 13
	// learningRate is how far weights follow an error, in 16ths.
	learningRate = 3
	// outcomeRate is the log2 of how many bits an outcome averages.
	outcomeRate = 7
)

// logistic holds the logistic function and its inverse.
type logistic struct {
	squash  [2*maxLogit + 1]uint16 // by logit + maxLogit
	stretch [4096]int16            // by probability / 16
}

var logisticTables = sync.OnceValue(func() *logistic {
	const one, decay = 1 << 32, 4278222805 // decay is one * e^(-1/256)
	t := new(logistic)
	for x, power := 0, uint64(one); x <= maxLogit; x, power = x+1, power*decay>>32 {
		p := min(65535, one<<16/(one+power))
		t.squash[maxLogit+x], t.squash[maxLogit-x] = uint16(p), uint16(65536-p)
	}
	x := 0
	for i := range t.stretch {
		for int(t.squash[x]) < i*16+8 {
			x++
		}
		t.stretch[i] = int16(x - maxLogit)
	}
	return t
})

// A cell is what has followed one context.
type cell struct {
	p uint16
	// history is the last seven bits or fewer, after a leading 1.
	history uint8
	// check tells apart most contexts that hash to the same cell.
	check uint8
}

// rates is how far a cell moves toward a new bit, by the length of its history.
var rates = [9]int32{1: 21845, 13107, 9362, 7281, 5957, 5041, 4369, 1500}

func (c *cell) update(bit int) {
	c.p = uint16(int32(c.p) + (int32(bit)*65535-int32(c.p))*rates[bits.Len8(c.history)]>>15)
	c.history = c.history&0x80 | c.history<<1 | uint8(bit)
}

// A table holds the cells of all contexts. Its length is a power of two.
type table []cell

// find returns a context's cell for one node of a small tree of decisions.
// Nodes below 16 share a cache line.
func (t table) find(context uint32, node int) *cell {
	c := &t[(int(context>>8)^node)&(len(t)-1)]
	if check := uint8(context); c.check != check || c.history == 0 {
		*c = cell{p: 1 << 15, history: 1, check: check}
	}
	return c
}

// hash mixes two values into a context.
func hash(a uint32, b uint64) uint32 {
	x := (b ^ b>>29 + uint64(a)*0xd6e8feb86659fd93 + 1) * 0x9e3779b97f4a7c15
	return uint32((x ^ x>>32) * 0xd6e8feb86659fd93 >> 32)
}

// A mixer codes one kind of decision. Each context gives two opinions: its
// cell's average, and what has followed the same history in other cells. A
// one-layer network, trained as it goes, weighs them.
type mixer struct {
	coder    coder
	table    table
	logistic *logistic
	contexts []uint32
	fetched  uint8 // only keeps the compiler from dropping prefetch
	outcomes [maxContexts][histories]uint16
	weights  [][2 * maxContexts]int32
}

// newMixer returns a mixer with the given number of sets of weights.
func newMixer(c coder, t table, sets int) *mixer {
	m := &mixer{coder: c, table: t, logistic: logisticTables(), weights: make([][2 * maxContexts]int32, sets)}
	for history := 1; history < histories; history++ {
		ones, seen := bits.OnesCount(uint(history))-1, bits.Len(uint(history))-1
		for i := range m.outcomes {
			m.outcomes[i][history] = uint16((5*ones + 2) << 16 / (5*seen + 4))
		}
	}
	for set := range m.weights {
		for i := range m.weights[set] {
			m.weights[set][i] = initialWeight
		}
	}
	return m
}

// setContexts sets the contexts of the next decisions. The topic keeps their cells
// apart from those of other questions.
func (m *mixer) setContexts(topic uint32, contexts ...uint64) {
	m.contexts = m.contexts[:0]
	for i, context := range contexts {
		m.contexts = append(m.contexts, hash(topic*maxContexts+uint32(i), context))
	}
	m.prefetch()
}

// descend moves every context on to a new tree of decisions.
func (m *mixer) descend(path int) {
	for i, context := range m.contexts {
		m.contexts[i] = hash(context, uint64(path))
	}
	m.prefetch()
}

// prefetch has the processor wait for all the contexts' cache lines at once.
func (m *mixer) prefetch() {
	for _, context := range m.contexts {
		m.fetched += m.table[int(context>>8)&(len(m.table)-1)].check
	}
}

// bit codes one decision with one set of weights.
func (m *mixer) bit(set, node, bit int) int {
	var cells [maxContexts]*cell
	var inputs [2 * maxContexts]int32
	var sum int64
	weights := &m.weights[set]
	for i, context := range m.contexts {
		c := m.table.find(context, node)
		cells[i] = c
		direct := int32(m.logistic.stretch[c.p>>4])
		indirect := int32(m.logistic.stretch[m.outcomes[i][c.history]>>4])
		inputs[2*i], inputs[2*i+1] = direct, indirect
		sum += int64(direct)*int64(weights[2*i]) + int64(indirect)*int64(weights[2*i+1])
	}
	p := probability(m.logistic.squash[max(-maxLogit, min(maxLogit, sum>>16))+maxLogit])
	bit = m.coder.code(bit, p)

	target := int32(bit) * 65535
	step := (target - p) * learningRate >> 4
	for i, c := range cells[:len(m.contexts)] {
		weights[2*i] += (inputs[2*i]*step + 1<<13) >> 14
		weights[2*i+1] += (inputs[2*i+1]*step + 1<<13) >> 14
		outcome := &m.outcomes[i][c.history]
		*outcome = uint16(int32(*outcome) + (target-int32(*outcome))>>outcomeRate)
		c.update(bit)
	}
	return bit
}

func (m *mixer) flag(set int, value bool) bool { return m.bit(set, 0, bitOf(value)) == 1 }

// symbol codes a value of up to four bits, the highest first.
func (m *mixer) symbol(set, width, value int) int {
	node := 1
	for i := width - 1; i >= 0; i-- {
		node = node<<1 | m.bit(set, node, value>>i&1)
	}
	return node - 1<<width
}

// learn records a four-bit symbol in the cells without coding it.
func (m *mixer) learn(value int) {
	for _, context := range m.contexts {
		for i := 3; i >= 0; i-- {
			m.table.find(context, (value|16)>>(i+1)).update(value >> i & 1)
		}
	}
}

// numberSets is how many sets of weights number and signed use.
const numberSets = 3

// maxNumberBits keeps sums of decoded numbers far from overflow.
const maxNumberBits = 48

// number codes a value below 2^48: its length in bits, then those bits.
func (m *mixer) number(set int, value int64) int64 {
	width := bits.Len64(uint64(value))
	coded := 0
	for more := true; more && coded < maxNumberBits; {
		part := m.symbol(set, 3, min(width-coded, 7))
		coded, more = min(coded+part, maxNumberBits), part == 7
		m.descend(part)
	}
	result := int64(min(coded, 1))
	for left := coded - 1; left > 0; {
		n := min(left, 3)
		left -= n
		part := m.symbol(set+1+bitOf(result > 1), n, int(value>>left)&(1<<n-1))
		result = result<<n | int64(part)
		m.descend(part)
	}
	return result
}

func (m *mixer) signed(set int, value int64) int64 {
	folded := m.number(set, value<<1^value>>63)
	return folded>>1 ^ -(folded & 1)
}
