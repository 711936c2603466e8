package patch

import "io"

// probability is the chance that a bit is 1, in 65536ths, from 1 to 65535.
type probability = int32

// A coder is one direction of a binary arithmetic code. An encoder writes the
// bit that it is given; a decoder ignores it and returns the bit that it reads.
// Everything above this interface is thus written once, for both directions,
// and the two cannot drift apart.
type coder interface {
	code(bit int, p probability) int
}

// interval is the range of codes that agree with the bits so far.
type interval struct{ low, high uint32 }

func (r *interval) split(p probability) uint32 {
	return r.low + uint32(uint64(r.high-r.low)*uint64(p)>>16)
}

func (r *interval) narrow(bit int, split uint32) {
	if bit == 1 {
		r.high = split
	} else {
		r.low = split + 1
	}
}

// settled reports whether the leading byte of the code is known.
func (r *interval) settled() bool { return (r.low^r.high)>>24 == 0 }

func (r *interval) shift() { r.low, r.high = r.low<<8, r.high<<8|0xff }

type encoder struct {
	interval
	out []byte
}

func newEncoder() *encoder { return &encoder{interval: interval{high: 1<<32 - 1}} }

func (e *encoder) code(bit int, p probability) int {
	for e.narrow(bit, e.split(p)); e.settled(); e.shift() {
		e.out = append(e.out, byte(e.low>>24))
	}
	return bit
}

func (e *encoder) finish() []byte {
	return append(e.out, byte(e.low>>24), byte(e.low>>16), byte(e.low>>8), byte(e.low))
}

type decoder struct {
	interval
	in    io.ByteReader
	value uint32
	// err is set once the input has run out; the bits after that mean nothing.
	err error
}

func newDecoder(in io.ByteReader) *decoder {
	d := &decoder{interval: interval{high: 1<<32 - 1}, in: in}
	for range 4 {
		d.read()
	}
	return d
}

func (d *decoder) read() {
	b, err := d.in.ReadByte()
	if err != nil {
		d.err = err
	}
	d.value = d.value<<8 | uint32(b)
}

func (d *decoder) code(_ int, p probability) int {
	split := d.split(p)
	bit := bitOf(d.value <= split)
	for d.narrow(bit, split); d.settled(); d.shift() {
		d.read()
	}
	return bit
}

func bitOf(b bool) int {
	if b {
		return 1
	}
	return 0
}
