package writer

// appendText appends s as a JSON string, escaped exactly as gqlgen escapes it.
func appendText(b []byte, s string) []byte {
	const hex = "0123456789ABCDEF"
	if b = append(b, '"'); isPlain(s) {
		return append(append(b, s...), '"')
	}
	start := 0
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		b, start = append(b, s[start:i]...), i+1
		switch c {
		case '"', '\\':
			b = append(b, '\\', c)
		case '\t':
			b = append(b, `\t`...)
		case '\r':
			b = append(b, `\r`...)
		case '\n':
			b = append(b, `\n`...)
		default:
			b = append(b, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
		}
	}
	return append(append(b, s[start:]...), '"')
}

// isPlain reports whether s has eight bytes or more, and none that needs escaping. It tests eight at a time.
func isPlain(s string) bool {
	if len(s) < 8 {
		return false
	}
	found := specials(wordOf(s[len(s)-8:]))
	for i := 8; i < len(s); i += 8 {
		found |= specials(wordOf(s[i-8 : i]))
	}
	return found == 0
}

func wordOf(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

// specials is not 0 if one of the bytes is a control character, " or \. Then a subtraction borrows into its high bit.
func specials(word uint64) uint64 {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	return ((word - ones*' ') | ((word ^ (ones * '"')) - ones) | ((word ^ (ones * '\\')) - ones)) &^ word & highs
}
