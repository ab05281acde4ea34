package session

import (
	"strconv"
	"testing"
)

func TestIndexesTakeTheirRoomFromTheEntries(t *testing.T) {
	const capacity = 1 << 20
	c := newAnswerCache(capacity, 0, nil)
	fill := func() int64 {
		for i := range 1000 {
			c.put(cacheKey{target: strconv.Itoa(i)}, &entry{size: 2000})
		}
		return c.Weight()
	}
	if !c.chargeIndexes(capacity/2) || fill() > capacity/2 {
		t.Errorf("beside an index of half the cache, the entries weigh %d", c.Weight())
	}
	if c.chargeIndexes(capacity / 3) {
		t.Error("the indexes may leave the entries less than a quarter")
	}
	if c.chargeIndexes(-capacity / 2); fill() < capacity*9/10 {
		t.Errorf("with the index gone, the entries weigh only %d", c.Weight())
	}
}

func TestEntryThatAnIndexHoldsIsChargedOnce(t *testing.T) {
	c, key, e := newAnswerCache(1<<20, 0, nil), cacheKey{}, &entry{size: 2000}
	c.put(key, e)
	for _, step := range []struct{ holders, weight int32 }{{1, 0}, {1, 0}, {-1, 0}, {-1, 2000}} {
		c.addHolders(key, e, step.holders)
		if got := c.Weight() - entryOverhead; got != int64(step.weight) {
			t.Errorf("with %d holders it weighs %d, want %d", e.holders.Load(), got, step.weight)
		}
	}
}
