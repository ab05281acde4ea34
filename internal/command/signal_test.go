//go:build unix

package command_test

import (
	"bufio"
	"strings"
	"syscall"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

func TestASecondSignalDoesNotWaitForTheWrite(t *testing.T) {
	t.Parallel()
	w := gt.NewWorld(t, 1)
	w.FailWhere("/", fakedd.Fault{Hang: true})

	var out strings.Builder
	process := shell(t, w, "exec teamgraph query --allow-writes --timeout=1m '"+createTeam+"'")
	process.Stdout = &out
	errOut, err := process.StderrPipe()
	gt.Equal(t, "starting", []error{err, process.Start()}, []error{nil, nil})
	gt.Eventually(t, "the write is in flight", func() bool { return writes(w) > 0 })

	gt.Equal(t, "the first signal", process.Process.Signal(syscall.SIGTERM), nil)
	said, _ := bufio.NewReader(errOut).ReadString('\n')
	gt.Equal(t, "it offers to stop", strings.Contains(said, "interrupt again"), true)
	gt.Equal(t, "the second signal", process.Process.Signal(syscall.SIGTERM), nil)
	_ = process.Wait() // it reports the signal
	gt.Equal(t, "it has died of", process.ProcessState.Sys().(syscall.WaitStatus).Signal(), syscall.SIGTERM)
	gt.Equal(t, "an answer that it waited for", out.String(), "")
}
