package paging

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"reflect"
	"testing"
)

// Clients keep cursors. This one must open in every release: add versions, never change it.
const version1 = "AZzZg_vmpheCAfoBJGE0NmQyNTU3LWI4ZTktNGZhMC1hY2EwLTRlNjAwMjE3NzViZgfDiXF1aXBlBwIAAAABAAAAAgFUUq0L4pj3Jg"

func TestVersion1Opens(t *testing.T) {
	key := Key{ID: "a46d2557-b8e9-4fa0-aca0-4e60021775bf", Text: "Équipe", Count: 7}
	want := &cursor{list: listHash("teams\x00false\x00name\x00"), position: 130, total: 250, key: key, before: []uint32{1, 2}, after: []uint32{key.mark()}}
	if got := decodeCursor(version1); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v, which is written %s", got, want, want.encode())
	}
}

func TestAnyChangeToACursorIsNoticed(t *testing.T) {
	for i := range len(version1) {
		changed := []byte(version1)
		changed[i] ^= 1
		if decodeCursor(string(changed)) != nil || decodeCursor(version1[:i]) != nil {
			t.Errorf("a change or a cut at %d went unnoticed", i)
		}
	}
}

// The checksum is made right, so that the fuzzer reaches what lies behind it.
func FuzzCursor(f *testing.F) {
	seed, _ := base64.RawURLEncoding.DecodeString(version1)
	f.Add(seed[:len(seed)-crc32.Size])
	f.Add([]byte{1, 0, 0xfe, 0xff, 0xff, 0xff, 7, 0xff, 0xff, 0xff, 0xff, 7, 0, 0, 0, 0, 0})
	f.Add([]byte{1, 0, 0, 1, 0xff, 0xff, 0xff, 0xff, 7})
	f.Fuzz(func(t *testing.T, body []byte) {
		decodeCursor(string(body))
		c := decodeCursor(base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(body, crc32.ChecksumIEEE(body))))
		if c == nil {
			return
		}
		if again := decodeCursor(c.encode()); !reflect.DeepEqual(again, c) {
			t.Fatalf("%+v comes back as %+v", c, again)
		}
		c.list = listHash("list")
		table, text := newTable(uint64(len(body))), c.encode()
		for _, args := range []Args{{After: &text}, {Before: &text}} {
			if w := table.window(t, args); w != nil && (w.Start < 0 || w.Start+len(w.Items) > len(table.items) || len(w.Items) > DefaultSize) {
				t.Fatalf("%+v selects %d items from %d", c, len(w.Items), w.Start)
			}
		}
	})
}
