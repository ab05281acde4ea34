package main

import (
	"strings"
	"testing"
)

func TestBaselineIsPrintedButKeptOutOfTheDocs(t *testing.T) {
	const commit = "0a1b2c3"
	b := &bench{builds: []build{{}, {commit: commit}}}
	uncached := b.uncachedCase(250, false)
	r := report{throughput: b.scenarios(), portal: []*portalRun{uncached, defaultCase(b.builds[1], uncached)}}

	docs := r.withoutBaseline()
	if text := docs.markdown(b) + chart(docs.throughput); strings.Contains(text, commit) {
		t.Errorf("the docs name the baseline:\n%s", text)
	}
	if got, want := strings.Count(r.markdown(b), commit), len(r.throughput)+1; got != want {
		t.Errorf("the baseline is in %d printed rows, want %d", got, want)
	}
}
