package gateway_test

import (
	"context"
	"testing"
	"time"

	gt "teamgraph/internal/gatewaytest"
	"teamgraph/upstream"
)

func TestDeprecatedLookupsKeepWorking(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		begin := newClient(t, w, time.Minute, "")
		s := begin()
		lookups := s.Lookups("teams", false)
		lookups.Add("a", 1)
		lookups.Add("a", 2)
		begin().Lookups("teams", false).Add("b", 1)
		gt.Equal(t, "calls", lookups.Calls(), 3)
		lookups.Fail()
		gt.Equal(t, "failing", lookups.Failing(), true)

		readList := func(ctx context.Context, s *upstream.Session) bool {
			_, err := s.Teams(ctx, upstream.TeamQuery{}, 0)
			return err == nil
		}
		<-s.ReadAhead(lookups, readList)
		gt.Equal(t, "a reading that is not due", s.ReadAhead(lookups, readList) == nil, true)
		readAt(t, s.ByKey(lookups).Cached(), 0)
		w.ExpectCalls(1)
		gt.Equal(t, "it fits", s.BytesUsed() > 0 && s.Fits(s.BytesUsed()), true)
		gt.Equal(t, "a gigabyte fits", s.Fits(1<<30), false)

		s.NoteListRead(lookups)
		readAt(t, begin().ByKey(lookups).Cached(), 0)
		s.Fresh().NoteListRead(lookups)
		failsAs(t, begin().ByKey(lookups).Cached(), upstream.NotCached)

		time.Sleep(time.Minute)
		gt.Equal(t, "calls a TTL later", lookups.Calls(), 0)
		gt.Equal(t, "failing a minute later", lookups.Failing(), false)
		<-begin().ReadAhead(lookups, readList)
		w.ExpectCalls(1)
	})
}
