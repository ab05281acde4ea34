package gateway_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"teamgraph/internal/fakedd"
	gt "teamgraph/internal/gatewaytest"
)

const (
	oldToken, newToken, keptToken = "secret-token-before", "secret-token-afterwards", "secret-token-throughout"
	reloaded, notReloaded         = `"msg":"reloaded","what":"secrets"`, `"msg":"not reloaded`
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// mountSecret does what the kubelet does: the files are links through ..data, which is swapped at once.
func mountSecret(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	version, err := os.MkdirTemp(dir, "..version")
	must(t, err)
	for name, text := range files {
		must(t, os.WriteFile(filepath.Join(version, name), []byte(text), 0o600))
		if err := os.Symlink(filepath.Join("..data", name), filepath.Join(dir, name)); !os.IsExist(err) {
			must(t, err)
		}
	}
	must(t, os.Symlink(version, filepath.Join(dir, "..next")))
	must(t, os.Rename(filepath.Join(dir, "..next"), filepath.Join(dir, "..data")))
}

func TestSwappedSecretIsReloadedWithoutDroppingARequest(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		dir := t.TempDir()
		w.ShowChecks()
		w.Grant(fakedd.NewOrg(fakedd.OrgOptions{Seed: 9, Teams: 20}), fakedd.Key{API: gt.APIKey, App: "secret-app-key-B"})
		mountSecret(t, dir, map[string]string{"tokens": keptToken + "\n" + oldToken, "key": gt.AppKey})
		g := w.Start("TEAMGRAPH_TOKENS_FILE="+filepath.Join(dir, "tokens"), "DD_APP_KEY=", "DD_APP_KEY_FILE="+filepath.Join(dir, "key"))
		g.Query(countQuery, nil, bearer(oldToken)).Is(count(10))
		g.Query(countQuery, nil, bearer(newToken)).HasStatus(401)
		awaitLog(t, g, checked+" passed", 1)

		mountSecret(t, dir, map[string]string{"tokens": keptToken + "\n" + newToken, "key": "secret-app-key-B"})
		var failures atomic.Int64
		together(4, func(int) {
			gt.Eventually(t, "the new key is in use", func() bool {
				r := g.Query(countQuery, nil, bearer(keptToken))
				failures.Add(int64(len(r.Errors)))
				return strings.Contains(r.Body, "20")
			})
		})
		gt.Equal(t, "failures", failures.Load(), 0)
		g.Query(countQuery, nil, bearer(newToken)).Is(count(20))
		g.Query(countQuery, nil, bearer(oldToken)).HasStatus(401)
		awaitLog(t, g, checked+" passed", 2)
		expectWarnings(t, g)
	})
}

func TestBadFileKeepsTheOldSecrets(t *testing.T) {
	const gone = "no file"
	for text, cause := range map[string]string{
		"": "is empty", "\ufeff \r\n": "is empty", "# nobody\n": "nothing but commas", newToken + " ci": "line 1", gone: "cannot be read",
	} {
		gt.SimulateCase(t, cause, 10, func(t *testing.T, w *gt.World) {
			file := filepath.Join(t.TempDir(), "tokens")
			must(t, os.WriteFile(file, []byte(oldToken), 0o600))
			g := w.Start("TEAMGRAPH_TOKENS_FILE=" + file)
			if must(t, os.Remove(file)); text != gone {
				must(t, os.WriteFile(file, []byte(text), 0o600))
			}
			g.Reload()
			awaitLog(t, g, notReloaded, 1)
			g.Query(countQuery, nil, bearer(oldToken)).OK()
			for _, header := range []string{"X: none", bearer(newToken), bearer("ci")} {
				g.Query(countQuery, nil, header).HasStatus(401)
			}

			must(t, os.WriteFile(file, []byte("\ufeff"+newToken+" # ci\r\n"), 0o600))
			g.Reload()
			awaitLog(t, g, reloaded, 1)
			g.Query(countQuery, nil, bearer(newToken)).OK()
			expectWarnings(t, g, cause)
			gt.Equal(t, "a word of files that were never named", strings.Contains(g.Log(), "trusted documents"), false)
		})
	}
}

func TestNewRedisPasswordIsUsedAndANewAddressIsNot(t *testing.T) {
	gt.Simulate(t, 10, func(t *testing.T, w *gt.World) {
		server, file := w.StartRedis(), filepath.Join(t.TempDir(), "redis")
		usePassword := func(password string) {
			server.Do("ACL", "SETUSER", "gateway", "reset", "on", "allkeys", "allcommands", ">"+password)
			server.Do("CLIENT", "KILL", "USER", "gateway")
			must(t, os.WriteFile(file, []byte(strings.Replace(server.URL, "//", "//gateway:"+password+"@", 1)+"\n"), 0o600))
		}
		usePassword("secret-before")
		g := w.Start("TEAMGRAPH_REDIS_URL_FILE=" + file)
		usePassword("secret-afterwards")
		g.Reload()
		awaitLog(t, g, `"msg":"reloaded","what":"the Redis URL","changed":true`, 1)
		g.Query(countQuery, nil).Is(count(10))

		for i, text := range []string{"redis://gateway:secret-third@127.0.0.1:1", strings.Replace(server.URL, "?", "/2?", 1), "secret-alone"} {
			must(t, os.WriteFile(file, []byte(text), 0o600))
			g.Reload()
			awaitLog(t, g, notReloaded, i+1)
		}
		server.Do("CLIENT", "KILL", "USER", "gateway")
		g.Query(viewerQuery, nil).OK()
		w.ResetCalls()
		other := replicas(w, server, 1)[0]
		other.Query(countQuery, nil).Is(count(10))
		other.Query(viewerQuery, nil).OK()
		w.ExpectCalls(0)
		expectWarnings(t, g, "needs a restart", "needs a restart", "must look like")
	})
}
