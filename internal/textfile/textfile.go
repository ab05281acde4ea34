// Package textfile reads text however an editor or a shell has saved it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ReadFile is Read for a file. Its errors leave out the path, which the caller names along with its flag.
func ReadFile(path string, maxMiB int) (text []byte, _ error) {
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }()
		text, err = Read(file, maxMiB)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return text, err
}

// Read decodes all that a reader has. The limit keeps a wrong file from filling the memory.
func Read(from io.Reader, maxMiB int) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(from, int64(maxMiB)<<20+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxMiB<<20 {
		return nil, fmt.Errorf("it is larger than %d MiB", maxMiB)
	}
	return Decode(raw)
}

// Decode returns as UTF-8 what was saved as UTF-8 or UTF-16, with or without a byte-order mark.
// UTF-16 without a mark must begin with an ASCII character, as JSON and GraphQL do.
func Decode(raw []byte) ([]byte, error) {
	var unmarked transform.Transformer = transform.Nop
	switch bytes.IndexByte(raw[:min(len(raw), 2)], 0) {
	case 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case 1:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked), raw)
	// UTF-32 passes for UTF-16 in which every other character is zero.
	if err != nil || !utf8.Valid(text) || bytes.IndexByte(text[:min(len(text), 2)], 0) >= 0 {
		return nil, errors.New("it is neither UTF-8 nor UTF-16; save it as UTF-8")
	}
	return text, nil
}
