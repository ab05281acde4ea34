package paging

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"hash/fnv"
	"math"
	"strings"

	"teamgraph/graph/internal/fault"
)

// Clients keep cursors, so every release must read every version ever written.
//
// Version 1, in unpadded base64url, with numbers as uvarints and texts led by
// their length:
//
//	1 · list hash · position · total · id · sort text · sort count ·
//	n · n marks before · n · n marks after · CRC-32 of all that
//
// A mark and the CRC are 4 bytes, big-endian.
const cursorVersion = 1

const (
	// neighbours is how many items on each side a cursor remembers.
	// If all are deleted with its own item, ties may repeat, and an order whose key is unknown gives CONFLICT.
	neighbours = 4
	// maxCursorLength is far above any cursor made from Datadog's longest name.
	maxCursorLength = 4096
)

// Key is what places an item in its list.
type Key struct {
	ID string
	// Text is the sort key or, in a list ordered by count, the name.
	Text  string
	Count int
}

// mark identifies an item where it stands: it changes if the item's sort key does.
func (k Key) mark() uint32 {
	h := fnv.New32a()
	_, _ = h.Write(binary.AppendUvarint([]byte(k.ID+"\x00"+k.Text+"\x00"), uint64(k.Count)))
	return h.Sum32()
}

type cursor struct {
	list            uint64
	position, total int
	key             Key
	// before and after are the marks of the nearest items, as far as they were loaded.
	before, after []uint32
}

func listHash(name string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name))
	return h.Sum64() >> 15 // seven bytes as a uvarint
}

func (c *cursor) encode() string {
	b := append(make([]byte, 0, 160), cursorVersion)
	b = binary.AppendUvarint(b, c.list)
	b = binary.AppendUvarint(b, uint64(c.position))
	b = binary.AppendUvarint(b, uint64(c.total))
	for _, text := range [...]string{c.key.ID, c.key.Text} {
		b = append(binary.AppendUvarint(b, uint64(len(text))), text...)
	}
	b = binary.AppendUvarint(b, uint64(c.key.Count))
	for _, marks := range [...][]uint32{c.before, c.after} {
		b = binary.AppendUvarint(b, uint64(len(marks)))
		for _, mark := range marks {
			b = binary.BigEndian.AppendUint32(b, mark)
		}
	}
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b)))
}

// blank reports whether a cursor argument is absent or empty: clients send "" for the first page.
// The length comes first, as this runs for every team in a list.
func blank(text *string) bool {
	return text == nil || len(*text) <= maxCursorLength && strings.TrimSpace(*text) == ""
}

// parseCursor returns nil for a blank argument.
func parseCursor(argument string, text *string, list string) (*cursor, error) {
	if blank(text) {
		return nil, nil
	}
	c := decodeCursor(*text)
	switch {
	case c == nil:
		return nil, fault.New(fault.BadUserInput, "%s is not a cursor; pass one from this list's edges or pageInfo, unchanged", argument)
	case c.list != listHash(list):
		return nil, fault.New(fault.BadUserInput, "%s is a cursor of another list, filter or order; start again without it", argument)
	}
	return c, nil
}

func decodeCursor(text string) *cursor {
	if len(text) > maxCursorLength {
		return nil
	}
	b, err := base64.RawURLEncoding.Strict().DecodeString(strings.TrimSpace(text))
	end := len(b) - crc32.Size
	if err != nil || end < 1 || b[0] != cursorVersion || binary.BigEndian.Uint32(b[end:]) != crc32.ChecksumIEEE(b[:end]) {
		return nil
	}
	r := reader{rest: b[1:end]}
	c := &cursor{list: r.uvarint(math.MaxUint64), position: r.number(), total: r.number()}
	c.key = Key{ID: string(r.take(r.number())), Text: string(r.take(r.number())), Count: r.number()}
	c.before, c.after = r.marks(), r.marks()
	if r.failed || len(r.rest) > 0 || c.position >= c.total {
		return nil
	}
	return c
}

// reader yields zero values once it has failed.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) uvarint(most uint64) uint64 {
	value, n := binary.Uvarint(r.rest)
	if n <= 0 || value > most {
		r.failed = true
		return 0
	}
	r.rest = r.rest[n:]
	return value
}

func (r *reader) number() int { return int(r.uvarint(math.MaxInt32)) }

func (r *reader) take(n int) []byte {
	if n > len(r.rest) {
		r.failed = true
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) marks() (marks []uint32) {
	for b := r.take(4 * int(r.uvarint(maxCursorLength))); len(b) > 0; b = b[4:] {
		marks = append(marks, binary.BigEndian.Uint32(b))
	}
	return marks
}
