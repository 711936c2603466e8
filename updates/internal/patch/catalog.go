package patch

import (
	"cmp"
	"context"
	"io"
	"maps"
	"math/bits"
	"slices"
)

const (
	// pieceBits holds the number of any piece of the largest package.
	pieceBits = 20
	// maxSamples bounds a catalog to about 32 MiB; a larger app is sampled less densely.
	maxSamples = 4 << 20
	// maxHolders is how many pieces a common sample votes for.
	maxHolders = 32
	// minVotes is what a piece of an unrelated file must add to be worth reading.
	minVotes = 3
	// In a file above hugeFile, reaching a piece can mean inflating all before it,
	// so one that stands alone must supply a byte for every detourRatio of the file.
	hugeFile, detourRatio = 16 << 20, 1024
)

// A catalog finds the pieces of the old release that resemble some content,
// whatever their files are called. It holds fingerprints of 32-byte strings,
// sampled by their own value, so that both sides sample the same ones.
type catalog struct {
	base    *base
	rarity  int      // one string in 2^rarity is a sample
	entries []uint64 // fingerprint and piece, sorted
}

var gear = func() (table [256]uint64) {
	for i := range table {
		table[i] = uint64(hash(1, uint64(i)))<<32 | uint64(hash(2, uint64(i)))
	}
	return table
}()

func newCatalog(ctx context.Context, b *base) (*catalog, error) {
	var total int64
	for file := range len(b.files) + 1 {
		total += b.size(file)
	}
	c := &catalog{base: b, rarity: max(5, bits.Len64(uint64(total/maxSamples)))}
	buffer := make([]byte, pieceSize)
	for file := range len(b.files) + 1 {
		if err := c.add(ctx, file, buffer); err != nil {
			return nil, err
		}
	}
	slices.Sort(c.entries)
	c.entries = slices.Compact(c.entries)
	return c, nil
}

func (c *catalog) add(ctx context.Context, file int, buffer []byte) error {
	r, err := c.base.open(file)
	if err != nil {
		return err
	}
	defer r.Close()
	for piece := c.base.starts[file]; piece < c.base.starts[file+1] && ctx.Err() == nil; piece++ {
		_, _, size := c.base.locate(piece)
		if _, err := io.ReadFull(r, buffer[:size]); err != nil {
			return err
		}
		c.entries = c.sample(c.entries, buffer[:size], piece)
	}
	return ctx.Err()
}

// sample appends the entries of data.
func (c *catalog) sample(entries []uint64, data []byte, piece int) []uint64 {
	var h, last uint64
	limit := uint64(1) << (64 - c.rarity)
	for _, b := range data {
		h = h<<2 + gear[b]
		if h < limit && h != last {
			entries, last = append(entries, (h*0x9e3779b97f4a7c15)>>pieceBits<<pieceBits|uint64(piece)), h
		}
	}
	return entries
}

// votes maps a piece to the samples of a segment that it holds, by number.
type votes map[int][]int

func (c *catalog) vote(data []byte) (v votes, samples int) {
	keys := c.sample(nil, data, 0)
	slices.Sort(keys)
	keys = slices.Compact(keys)
	v = votes{}
	for n, key := range keys {
		first, _ := slices.BinarySearch(c.entries, key)
		for _, entry := range c.entries[first:min(first+maxHolders, len(c.entries))] {
			if entry>>pieceBits != key>>pieceBits {
				break
			}
			v[int(entry-key)] = append(v[int(entry-key)], n)
		}
	}
	return v, len(keys)
}

// ancestor returns the file that a segment most likely comes from.
func (c *catalog) ancestor(v votes, samples, near int) int {
	shared := map[int]int{}
	counted := make([]int, samples) // by which file last, plus one
	for _, piece := range slices.Sorted(maps.Keys(v)) {
		file, _, _ := c.base.locate(piece)
		for _, n := range v[piece] {
			shared[file] += bitOf(counted[n] != file+1)
			counted[n] = file + 1
		}
	}
	best, most := near, shared[near]+shared[near]/16+1
	for _, file := range slices.Sorted(maps.Keys(shared)) {
		if shared[file] > most {
			best, most = file, shared[file]
		}
	}
	return best
}

// isWorthDetour reports whether a piece that adds so many samples is worth a detour.
func (c *catalog) isWorthDetour(piece, gain int) bool {
	file, _, _ := c.base.locate(piece)
	size := c.base.size(file)
	return size <= hugeFile || int64(gain)<<c.rarity >= min(size/detourRatio, pieceSize/4)
}

// choose returns the pieces to load for a segment: those of its ancestor, then
// whichever add most to these and to the ones that the window holds already.
func (c *catalog) choose(data []byte, near int, held func(piece int) bool) []int {
	v, samples := c.vote(data)
	ancestor := c.ancestor(v, samples, near)
	first, end := c.base.starts[ancestor], c.base.starts[ancestor+1]
	if end == first+1 && v[first] == nil {
		v[first] = nil // a tiny file may have no sample, and is cheap to try
	}
	covered := make([]bool, samples)
	gain := func(piece int) (n int) {
		for _, sample := range v[piece] {
			n += bitOf(!covered[sample])
		}
		return n
	}
	var chosen []int
	taken := map[int]bool{}
	worth := func(piece int) bool {
		return held(piece-1) || taken[piece-1] || taken[piece+1] || c.isWorthDetour(piece, gain(piece))
	}
	cover := func(piece int) {
		for _, sample := range v[piece] {
			covered[sample] = true
		}
	}
	take := func(piece int) {
		taken[piece] = true
		cover(piece)
		if !held(piece) {
			chosen = append(chosen, piece)
		}
	}
	ranked := slices.SortedFunc(maps.Keys(v), func(a, b int) int { return cmp.Or(len(v[b])-len(v[a]), a-b) })
	// In a huge file, far pieces share boilerplate with every segment.
	whole := end-first <= maxSources
	for _, piece := range ranked {
		if first <= piece && piece < end && len(chosen) < maxSources && (whole || gain(piece) > len(v[piece])/8 && worth(piece)) {
			take(piece)
		}
	}
	slices.Sort(chosen)
	own := len(chosen)
	for _, piece := range ranked {
		if held(piece) {
			cover(piece)
		}
	}
	for _, piece := range ranked {
		if len(chosen) < maxSources && gain(piece) >= minVotes && worth(piece) && c.base.canSpare(piece) {
			take(piece)
		}
	}
	slices.Sort(chosen[own:])
	return chosen
}
