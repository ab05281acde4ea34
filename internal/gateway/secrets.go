package gateway

import (
	"context"
	"errors"
	"slices"
	"sync"

	"teamgraph/internal/auth"
	"teamgraph/internal/config"
	"teamgraph/internal/reload"
	"teamgraph/upstream"
)

// CheckAgent ends the User-Agent of the call that checks the shared credential.
const CheckAgent = " (credential check)"

// Reload has the gateway read its files and the issuer's keys again. It does not wait for that.
func (g *Gateway) Reload() {
	for _, demand := range []chan struct{}{g.reloads, g.keyReloads} {
		select {
		case demand <- struct{}{}:
		default: // one is due already
		}
	}
}

// watch checks the shared credential and keeps the files and the issuer's keys up to date, until stop is called.
func (g *Gateway) watch(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	check := func(s config.Secrets) { running.Go(func() { g.check(ctx, s) }) }
	check(g.cfg.Secrets)
	unused := func(s reload.Source) bool { return len(s.Files()) == 0 }
	// Secrets stay, so that a SIGHUP always shows in the log.
	sources := append([]reload.Source{g.secretFiles(check)}, slices.DeleteFunc([]reload.Source{g.redisFile(), g.documentFiles()}, unused)...)
	running.Go(func() { reload.Watch(ctx, g.log, g.reloads, sources...) })
	running.Go(func() { g.gate.WatchKeys(ctx, g.keyReloads) })
	return func() {
		cancel()
		running.Wait()
	}
}

func (g *Gateway) secretFiles(newCredential func(config.Secrets)) reload.Source {
	current := g.cfg.Secrets
	return reload.Source{Name: "secrets", Files: g.cfg.SecretFiles, Reload: func() (bool, error) {
		next, err := g.cfg.ReloadSecrets()
		if err != nil || next.Equal(current) {
			return false, err
		}
		for _, warning := range next.Warnings {
			g.log.Warn(warning)
		}
		g.gate.Replace(g.gateSecrets(next))
		if sharedCredential(next).Fingerprint() != sharedCredential(current).Fingerprint() {
			newCredential(next)
		}
		current = next
		return true, nil
	}}
}

func (g *Gateway) redisFile() reload.Source {
	return reload.Source{Name: "the Redis URL", Files: g.cfg.RedisFiles, Reload: func() (bool, error) {
		url, err := g.cfg.ReloadRedisURL()
		if err != nil {
			return false, err
		}
		return g.handler.Upstream.SignInToRedis(url)
	}}
}

func (g *Gateway) gateSecrets(s config.Secrets) auth.Secrets {
	secrets := auth.Secrets{Tokens: s.Tokens, WriteTokens: s.WriteTokens}
	if !g.cfg.CallerCredentials {
		secrets.Shared = new(ownCredential(g.cfg, s))
	}
	return secrets
}

// ownCredential is the one that the program calls with, unless a caller brings another.
func ownCredential(cfg *config.Config, s config.Secrets) upstream.Credential {
	if cfg.Demo {
		return upstream.Keys(demoAPIKey, demoAppKey)
	}
	return sharedCredential(s)
}

func sharedCredential(s config.Secrets) upstream.Credential {
	if s.BearerToken != "" {
		return upstream.Bearer(s.BearerToken)
	}
	return upstream.Keys(s.APIKey, s.AppKey)
}

func (g *Gateway) check(ctx context.Context, s config.Secrets) {
	if !g.cfg.SharesKeys() {
		return
	}
	switch err := g.readTeams(ctx, sharedCredential(s)); {
	case errors.Is(ctx.Err(), context.Canceled):
	case err != nil:
		g.log.Warn("the check of the shared credential failed; serving all the same", "error", err.Error())
	default:
		g.log.Info("the check of the shared credential passed")
	}
}

// readTeams tries the keys, the site and teams_read at once. It has a client of
// its own, so that it leaves nothing in a cache, in Redis or in the metrics.
func (g *Gateway) readTeams(ctx context.Context, credential upstream.Credential) error {
	client, err := upstream.New(upstream.Options{
		BaseURL: g.cfg.UpstreamURL, UserAgent: g.userAgent + CheckAgent, Timeout: g.cfg.UpstreamTimeout,
		Dialer: g.network, Concurrency: 1, MaxBodyBytes: g.cfg.UpstreamMaxBytes, Logger: g.log, Observer: unobserved{},
	})
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(ctx, g.cfg.Timeout)
	defer cancel()
	_, err = client.Begin(ctx, credential, upstream.SessionOptions{MaxCalls: 1}).Teams(ctx, upstream.TeamQuery{}, 0)
	return err
}

type unobserved struct{}

func (unobserved) Called(context.Context, upstream.Call) {}
func (unobserved) Looked(string)                         {}
func (unobserved) Budgeted(string, int)                  {}
