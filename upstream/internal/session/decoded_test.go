package session

import (
	"errors"
	"hash/maphash"
	"runtime"
	"testing"
	"weak"
)

func TestOnlyTheSameBytesOfTheSameReadAreNotDecodedAgain(t *testing.T) {
	d := &decoded{seed: maphash.MakeSeed()}
	read := func(account, target, body string) (*entry, error) {
		return d.entryOf(cacheKey{account, target}, []byte(body), func(body []byte) (any, error) {
			if len(body) == 0 {
				return nil, errors.New("it is empty")
			}
			return new(string(body)), nil
		})
	}
	first, _ := read("a", "/teams", "one")
	if again, _ := read("a", "/teams", "one"); again == first || again.value != first.value {
		t.Error("the same answer must be a new entry with the earlier value")
	}
	for _, other := range [][3]string{{"b", "/teams", "one"}, {"a", "/users", "one"}, {"a", "/teams", "two"}} {
		if e, _ := read(other[0], other[1], other[2]); e.value == first.value || *e.value.(*string) != other[2] {
			t.Errorf("%v was given another answer's value", other)
		}
	}
	for range 2 {
		if _, err := read("a", "/teams", ""); err == nil {
			t.Error("a bad answer was accepted")
		}
	}

	value := weak.Make(first.value.(*string))
	runtime.GC()
	if value.Value() != nil {
		t.Error("an answer that nobody holds is still alive")
	}
	runtime.KeepAlive(d)
}
