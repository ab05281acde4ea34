package replica

import (
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"teamgraph/internal/outage"
)

const (
	// The server is slow once slowInARow commands have each taken slowCommand. Fewer may be a pause of our own.
	slowCommand = 100 * time.Millisecond
	slowInARow  = 5
	// answering is what a slow server is slow at.
	answering = "answering"
)

// Meters take a Link's figures.
type Meters struct {
	// Ran is given the time of each command, and Waited the time for which it has waited for a connection.
	Ran, Waited func(time.Duration)
	// LostLog is called whenever a log of writes has ended early.
	LostLog func()
}

// health tells an operator of the troubles that leave a link up.
type health struct {
	meters     atomic.Pointer[Meters]
	slowRun    atomic.Int64
	slow, lost outage.Log
}

func newHealth(log *slog.Logger) *health {
	return &health{
		slow: outage.Log{Logger: log, Begins: "redis is slow, and requests wait for it", Ends: "redis is fast again"},
		lost: outage.Log{
			Logger: log,
			Begins: "redis has lost the log of writes, so cached answers are dropped; if this repeats, give it more memory and allkeys-lru",
		},
	}
}

// Measure has the Link give its figures to the meters from now on.
func (l *Link) Measure(meters Meters) { l.health.meters.Store(&meters) }

func (h *health) waited(took time.Duration, admitted bool) {
	if meters := h.meters.Load(); meters != nil {
		meters.Waited(took)
	}
	if !admitted {
		h.slow.Failed(time.Now(), answering, fmt.Sprint("a command found no free connection in ", longestWait))
	}
}

func (h *health) ran(took time.Duration, worked bool) {
	if meters := h.meters.Load(); meters != nil {
		meters.Ran(took)
	}
	switch {
	case !worked:
	case took < slowCommand:
		h.slowRun.Store(0)
		h.slow.Worked(time.Now(), answering)
	case h.slowRun.Add(1) >= slowInARow:
		h.slow.Failed(time.Now(), answering, fmt.Sprint("a command took ", took.Round(time.Millisecond)))
	}
}

// NoteNewLog is told that another log has replaced an account's, which this replica had last read that long ago.
// That is no loss if the log may have expired: after all of its answers, or on trial.
func (l *Link) NoteNewLog(account string, idle time.Duration) {
	if _, answered := l.answered.Get(account); !answered || idle >= l.ttl+l.stale {
		return
	}
	if meters := l.health.meters.Load(); meters != nil {
		meters.LostLog()
	}
	l.health.lost.Failed(time.Now(), "", "an eviction, a flush or a restart, or a replica that could not name its writes")
}
