package fakedd

import (
	"fmt"
	"hash/fnv"
	"strings"
	"unicode"
)

// newID returns a version 4 UUID from the organisation's seeded generator.
func (o *Org) newID() string {
	a, b := o.random.Uint64(), o.random.Uint64()
	return fmt.Sprintf("%08x-%04x-4%03x-%04x-%012x", a>>32, a>>16&0xffff, a&0xfff, 0x8000|b>>50, b&(1<<48-1))
}

func (o *Org) fillID(id *string) {
	if *id == "" {
		*id = o.newID()
	}
}

func isUUID(s string) bool {
	for i, c := range []byte(s) {
		if i == 8 || i == 13 || i == 18 || i == 23 {
			if c != '-' {
				return false
			}
		} else if !unicode.Is(unicode.ASCII_Hex_Digit, rune(c)) {
			return false
		}
	}
	return len(s) == 36
}

// rank gives an id a place in an order that is stable and that no client can work out. It breaks
// ties, shuffles included records and decides which record shows which habit.
func rank(id string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(id))
	return scramble(h.Sum64())
}

func scramble(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * odd
	x = (x ^ x>>29) * odd
	return x ^ x>>32
}

// slug keeps the ASCII letters and digits of a name, as lower-case words joined by hyphens.
func slug(name string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	}), "-")
}
