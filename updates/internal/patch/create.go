package patch

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zstd"

	"anteroom/registry/archive"
)

// A creator writes one patch.
type creator struct {
	*model
	base    *base
	catalog *catalog
	parser  *parser
	segment []byte
	// loaded tells where each piece last entered the window, counting from the
	// start of the patch.
	loaded map[int]int64
}

// Create writes the patch that turns old into next. The same two releases give
// the same bytes on every machine.
func Create(ctx context.Context, old, next *archive.Package, out io.Writer) error {
	c := &creator{base: newBase(old), loaded: map[int]int64{}}
	defer c.base.close()
	twins, err := findTwins(ctx, c.base, old, next)
	if err != nil {
		return err
	}
	if c.catalog, err = newCatalog(ctx, c.base); err != nil {
		return err
	}
	listing := listingOf(next)
	changed := int64(len(listing))
	for i, f := range next.Files() {
		changed += f.Size * int64(bitOf(twins[i] < 0))
	}
	tableBits := max(minTableBits, min(maxTableBits, bits.Len64(uint64(changed))+6))
	if len(twins) > manyFiles {
		tableBits = min(tableBits, crowdedTableBits)
	}

	buffered := bufio.NewWriter(out) // keeps its first error for Flush
	_, _ = buffered.Write(append([]byte(magic), byte(tableBits)))
	bulk, err := zstd.NewWriter(buffered, zstd.WithEncoderLevel(zstd.SpeedBetterCompression), zstd.WithWindowSize(bulkWindow),
		zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false), zstd.WithZeroFrames(false))
	if err != nil {
		return err
	}
	coded := newEncoder()
	c.model = newModel(coded, tableBits, func(p []byte) error {
		_, err := bulk.Write(p)
		return err
	})
	c.parser = newParser(&c.window, 4*changed+maxSourceBytes)
	if err := c.release(ctx, next, listing, twins); err != nil {
		return err
	}
	if err := bulk.Close(); err != nil {
		return err
	}
	stream := coded.finish()
	_, _ = buffered.Write(binary.BigEndian.AppendUint32(stream, uint32(len(stream))))
	return buffered.Flush()
}

// findTwins returns for each new file an old one with the same content, or -1.
func findTwins(ctx context.Context, b *base, old, next *archive.Package) ([]int, error) {
	oldSums, err := checksums(ctx, old)
	if err != nil {
		return nil, err
	}
	nextSums, err := checksums(ctx, next)
	if err != nil {
		return nil, err
	}
	holders := make(map[checksum]int, len(oldSums))
	for file, sum := range slices.Backward(oldSums) {
		holders[sum] = file
	}
	twins, previous := make([]int, len(nextSums)), -1
	for i, sum := range nextSums {
		previous, _ = b.near(next.Files()[i].Name, previous)
		twin, found := holders[sum]
		switch {
		case !found:
			twins[i] = -1
		case previous < len(oldSums) && oldSums[previous] == sum:
			twins[i] = previous
		default:
			twins[i], previous = twin, twin
		}
	}
	return twins, nil
}

func (c *creator) release(ctx context.Context, next *archive.Package, listing []byte, twins []int) error {
	names := change{size: int64(len(listing)), near: len(c.base.files)}
	c.field(fieldSize, 0, names.size-c.base.size(names.near))
	if err := c.file(ctx, names, bytes.NewReader(listing)); err != nil {
		return err
	}
	var changes []change
	previous := -1
	for i, f := range next.Files() {
		near, sameName := c.base.near(f.Name, previous)
		if c.hasTwin(f.Name, sameName, twins[i] >= 0) {
			c.field(fieldOrigin, int64(bitOf(sameName)), int64(twins[i]-near))
			previous = twins[i]
			continue
		}
		c.field(fieldSize, int64(bitOf(sameName)), f.Size-c.base.size(near))
		changes, previous = append(changes, change{i, f.Name, f.Size, near}), near
	}
	schedule(changes)
	for _, f := range changes {
		r, err := next.Files()[f.index].Open()
		if err != nil {
			return err
		}
		err = c.file(ctx, f, r)
		_ = r.Close()
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *creator) file(ctx context.Context, f change, r io.Reader) error {
	expected := c.base.starts[f.near]
	for left := f.size; left > 0; left -= segmentSize {
		if err := ctx.Err(); err != nil {
			return err
		}
		size := int(min(left, segmentSize))
		c.segment = slices.Grow(c.segment[:0], size)[:size]
		if _, err := io.ReadFull(r, c.segment); err != nil {
			return err
		}
		c.makeRoom()
		first := len(c.data)
		for _, piece := range c.catalog.choose(c.segment, f.near, c.holds) {
			if c.base.cost(piece) > c.base.allowance {
				continue
			}
			c.source(len(c.data)-first, expected, piece)
			c.loaded[piece], expected = c.dropped+int64(len(c.data)), piece+1
			if err := c.base.load(piece, &c.window); err != nil {
				return err
			}
		}
		c.source(len(c.data)-first, expected, -1)
		copy(c.startSegment(first, size), c.segment)
		if err := c.encodeSegment(); err != nil {
			return err
		}
	}
	return nil
}

func (c *creator) holds(piece int) bool {
	at, ok := c.loaded[piece]
	return ok && at >= c.dropped
}

// encodeSegment codes the open segment.
func (c *creator) encodeSegment() error {
	for _, s := range c.parser.parse(c.trails, c.spent()) {
		if err := c.insert(s.pos); err != nil {
			return err
		}
		if err := c.code(op{kind: opCopy, from: s.from, size: s.size}); err != nil {
			return err
		}
	}
	return c.insert(len(c.data))
}

// insert codes the bytes up to end, which no copy supplies.
func (c *creator) insert(end int) error {
	for noise := isNoise(c.data[c.pos:end]); c.pos < end; {
		o := op{kind: opLiteral}
		if noise || c.spent() {
			o = op{kind: opBulk, size: end - c.pos}
		}
		if err := c.code(o); err != nil {
			return err
		}
	}
	return nil
}

// isNoise recognises compressed data, raw or in base64, on which the model
// would spend its time for nothing: few pairs of its bytes are equal.
func isNoise(data []byte) bool {
	const shortest, rarity = 256, 48
	if len(data) < shortest {
		return false
	}
	var counts [256]int64
	var pairs int64
	for _, b := range data {
		pairs += counts[b]
		counts[b]++
	}
	return 2*pairs*rarity < int64(len(data))*int64(len(data))
}
