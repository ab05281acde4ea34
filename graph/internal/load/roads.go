package load

import "teamgraph/graph/internal/paging"

// choice is a batch that can be resolved key by key, or by reading a whole list.
type choice struct {
	// keys counts the keys still open, and the calls that they would take one by one.
	keys func() (count, calls int)
	// total returns the size of the list, or -1 if it is unknown.
	total func() int
	// few is how many keys go one by one without a look at the list's size.
	few int
	// callsPerPage is 2 if a page must be read in two shapes.
	callsPerPage int
	// firstPage reads page 0, which tells the total. scan reads all pages.
	firstPage, scan, byKey func()
}

// take goes by the cheaper road, and then by key for whatever a scan left open.
func (c choice) take(r road) {
	count, calls := c.keys()
	if count == 0 {
		return
	}
	if r.offline { // both roads are free, and the cache may hold either
		if count <= c.few {
			c.byKey()
			count, _ = c.keys()
		}
		if count > 0 && c.total() >= 0 {
			c.scan()
		}
		c.byKey()
		return
	}

	read := 0
	if c.total() < 0 && count > c.few {
		c.firstPage()
		_, calls = c.keys()
		read = 1
	}
	if total := c.total(); total >= 0 && calls > 0 && (paging.Pages(total)-read)*c.callsPerPage < calls {
		c.scan()
	}
	c.byKey()
}
