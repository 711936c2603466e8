package patch

import (
	"encoding/binary"
	"math/bits"
)

// An index finds earlier places in the window that start with the same bytes.
// It holds every stride-th position, in hash chains. Positions count from the
// start of the patch and wrap, so they outlast moves of the window; a stale one
// is harmless, as every candidate is compared with the text.
type index struct {
	width  int // bytes hashed, a multiple of 8
	stride int
	depth  int // candidates tried
	heads  []uint32
	links  []uint32
	next   int64 // the first position not yet added
}

// newIndex returns an index for a window that will hold about size bytes.
func newIndex(size int64, width, stride, depth int) *index {
	slots := 1 << bits.Len(uint(int(min(size, windowSize))/stride|1024))
	return &index{width: width, stride: stride, depth: depth, heads: make([]uint32, slots/4), links: make([]uint32, slots)}
}

func (x *index) head(text []byte) *uint32 {
	var h uint64
	for i := 0; i < x.width; i += 8 {
		h = (h>>32 ^ h ^ binary.LittleEndian.Uint64(text[i:])) * 0x9e3779b97f4a7c15
	}
	return &x.heads[int(h>>40)&(len(x.heads)-1)]
}

func (x *index) link(position uint32) *uint32 {
	return &x.links[int(position>>bits.TrailingZeros(uint(x.stride))&uint32(len(x.links)-1))]
}

// add brings in the positions before end.
func (x *index) add(w *window, end int) {
	last := w.dropped + int64(min(end-1, len(w.data)-x.width))
	for ; x.next <= last; x.next += int64(x.stride) {
		if x.next >= w.dropped {
			head := x.head(w.data[x.next-w.dropped:])
			*x.link(uint32(x.next)), *head = *head, uint32(x.next)
		}
	}
}

// search offers places before pos from which a copy may reach skip bytes past
// pos and then match there.
func (x *index) search(w *window, pos, skip int, offer func(from int)) {
	if pos+skip+x.width > len(w.data) {
		return
	}
	position, previous := *x.head(w.data[pos+skip:]), len(w.data)
	for range x.depth {
		at := int(int32(position - uint32(w.dropped)))
		if at < skip || at >= previous {
			return
		}
		offer(at - skip)
		position, previous = *x.link(position), at
	}
}

// commonPrefix returns how many bytes at the start of b are also at that of a,
// which is at least as long.
func commonPrefix(a, b []byte) int {
	n := 0
	for ; n+8 <= len(b); n += 8 {
		if diff := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); diff != 0 {
			return n + bits.TrailingZeros64(diff)/8
		}
	}
	for n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}
