package cache

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestEntryEndsWithItsLifetime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(Options[string, int]{Capacity: 10, Lifetime: time.Minute})
		defer c.Close()
		c.Set("key", 1)
		time.Sleep(59 * time.Second)
		c.Update("key", func(int, bool) (int, bool) { return 2, false })
		if value, _ := c.Get("key"); value != 1 {
			t.Errorf("the value is %d", value)
		}
		time.Sleep(2 * time.Second)
		if _, found := c.Get("key"); found {
			t.Error("the entry has outlived its lifetime")
		}
	})
}
