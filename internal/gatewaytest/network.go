package gatewaytest

import (
	"context"
	"net"
	"sync"

	"teamgraph/internal/network"
)

// worldNetwork adds the paths to a World's Redis servers to a network.
type worldNetwork struct {
	network.Network
	// paths holds the *Path of each address.
	paths sync.Map
}

func (n *worldNetwork) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	if path, ok := n.paths.Load(address); ok {
		return path.(*Path).dial()
	}
	return n.Network.DialContext(ctx, kind, address)
}
