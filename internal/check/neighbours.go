package check

import (
	"context"
	"errors"
	"net"

	"teamgraph/internal/auth"
	"teamgraph/internal/config"
	"teamgraph/internal/datadog/replica"
	"teamgraph/internal/datadog/transport"
	"teamgraph/internal/network"
	"teamgraph/internal/redisclient"
)

// neighbour is a server other than Datadog that the settings name.
type neighbour struct {
	name, state string
	works       bool
}

func tryNeighbours(ctx context.Context, cfg *config.Config, dialer network.Dialer) (found []neighbour) {
	if cfg.RedisURL != "" {
		state, works := tryRedis(ctx, cfg.RedisURL, dialer)
		found = append(found, neighbour{"Redis", state, works})
	}
	if cfg.OIDCIssuer != "" {
		state, works := tryIssuer(ctx, cfg.OIDCIssuer, dialer)
		found = append(found, neighbour{"OIDC issuer", state, works})
	}
	return found
}

// tryRedis does what a replica does before it joins, which leaves no key behind.
func tryRedis(ctx context.Context, url string, dialer network.Dialer) (state string, works bool) {
	client, err := redisclient.New(url, dialer)
	if err != nil {
		return "cannot be used: its URL cannot be read", false
	}
	defer client.Close()
	allowsInfo, err := replica.Probe(ctx, client)
	unfit, isUnfit := errors.AsType[*replica.UnfitError](err)
	switch {
	case isUnfit:
		return unfit.Reason(), false
	case err != nil:
		return "cannot be used: " + describe(transport.NetworkCause(err)), false
	case !allowsInfo:
		return "answers, and runs scripts, but refuses INFO; allow it, or turn persistence off", true
	}
	return "answers, and runs scripts", true
}

func tryIssuer(ctx context.Context, url string, dialer network.Dialer) (state string, works bool) {
	err := auth.ProbeIssuer(ctx, url, dialer)
	_, isNetwork := errors.AsType[net.Error](err)
	switch {
	case err == nil:
		return "gives its configuration and its keys", true
	case errors.Is(err, auth.ErrNoKeys):
		return "gives its configuration, but not its keys", false
	case errors.Is(err, auth.ErrNoSigningKey):
		return "lists no key for signatures, so every JWT is refused", false
	case isNetwork:
		return "cannot be reached: " + describe(transport.NetworkCause(err)), false
	case errors.Is(err, auth.ErrOtherIssuer):
		return "calls itself by another URL; --oidc-issuer must match it to the letter", false
	}
	return "has no configuration at that URL", false
}
