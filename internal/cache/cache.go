// Package cache is a bounded, concurrent map, on otter.
//
// Go compiles otter's generic code again for each pair of type arguments, and in every package that can
// reach one of its types through a field. So otter is instantiated once, and hidden behind an interface.
package cache

import "time"

// Options bound a Cache.
type Options[K comparable, V any] struct {
	// Capacity is the most that the entries may weigh together.
	Capacity int64
	// Weigh returns an entry's weight. Without it, each weighs 1.
	Weigh func(K, V) int
	// Lifetime is how long an entry stays after it was set. With 0 it stays until its room is needed.
	Lifetime time.Duration
	// Evicted, if set, is told of each value that leaves for lack of room. It must not use the Cache.
	Evicted func(V)
}

// Cache drops the entries that are least likely to be used again. It is safe for concurrent use.
type Cache[K comparable, V any] struct{ store store }

// New returns an empty Cache. One with a Lifetime must be closed.
func New[K comparable, V any](opts Options[K, V]) *Cache[K, V] {
	weigh := func(_, _ any) int { return 1 }
	if opts.Weigh != nil {
		weigh = func(key, value any) int { return opts.Weigh(key.(K), value.(V)) }
	}
	var evicted func(any)
	if opts.Evicted != nil {
		evicted = func(value any) { opts.Evicted(value.(V)) }
	}
	return &Cache[K, V]{newStore(opts.Capacity, weigh, opts.Lifetime, evicted)}
}

// Get returns the value of a key, if the cache has it.
func (c *Cache[K, V]) Get(key K) (V, bool) {
	stored, found := c.store.get(key)
	value, _ := stored.(V)
	return value, found
}

// GetOrCreate returns the value of a key, which it creates if there is none.
func (c *Cache[K, V]) GetOrCreate(key K, create func() V) V {
	value, found := c.Get(key)
	if found {
		return value
	}
	c.Update(key, func(old V, found bool) (V, bool) {
		value = old
		if !found {
			value = create()
		}
		return value, !found
	})
	return value
}

// Set adds or replaces the value of a key.
func (c *Cache[K, V]) Set(key K, value V) { c.store.set(key, value) }

// Update stores what change makes of a key's value, if it returns true. Nothing else changes the key meanwhile.
func (c *Cache[K, V]) Update(key K, change func(old V, found bool) (V, bool)) {
	c.store.update(key, func(stored any, found bool) (any, bool) {
		old, _ := stored.(V)
		return change(old, found)
	})
}

// Delete removes a key.
func (c *Cache[K, V]) Delete(key K) { c.store.delete(key) }

// SetCapacity changes the most that the entries may weigh together.
func (c *Cache[K, V]) SetCapacity(capacity int64) { c.store.setCapacity(capacity) }

// Weight returns what the entries weigh together, once those that have no room are gone.
func (c *Cache[K, V]) Weight() int64 { return c.store.weight() }

// Close stops the removal of expired entries.
func (c *Cache[K, V]) Close() { c.store.close() }
