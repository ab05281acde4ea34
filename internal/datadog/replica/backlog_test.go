package replica

import (
	"slices"
	"strconv"
	"testing"

	"teamgraph/internal/datadog/topic"
)

func TestBacklogOutdatesEverythingOnlyPastItsLimit(t *testing.T) {
	var b backlog
	for _, written := range []int{maxUnpublishedTopics + 1, maxUnpublishedTopics} {
		for i := range 2 * written {
			b.add("account", []topic.Topic{topic.LinksOf(strconv.Itoa(i / 2))})
		}
		b.add(b.take()) // as when publishing fails
		_, topics := b.take()
		if slices.Contains(topics, topic.Topic{}) != (written > maxUnpublishedTopics) || b.topics != 0 {
			t.Errorf("%d topics become %d, and %d are still counted", written, len(topics), b.topics)
		}
	}
}
