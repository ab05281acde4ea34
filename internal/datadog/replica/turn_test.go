package replica

import (
	"testing"
	"time"
)

func TestThawedHolderHasLostItsTurnBeforeItsTimerFires(t *testing.T) {
	turn := &Turn{Lost: make(chan struct{})}
	turn.lose = func() { close(turn.Lost) }
	turn.trustUntil(time.Now().Add(time.Hour))
	defer turn.lapse.Stop()
	if !turn.Held() {
		t.Fatal("a trusted turn is not held")
	}

	turn.trustedUntil = time.Now()
	if turn.Held() {
		t.Error("the turn is held past its time")
	}
}
