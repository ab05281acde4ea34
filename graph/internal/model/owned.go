package model

import (
	"teamgraph/graph/internal/paging"
	"teamgraph/upstream"
)

// The connections on what the whole organisation owns.
type (
	DatadogServiceConnection = paging.Window[*upstream.Service]
	DatadogMonitorConnection = paging.Window[*upstream.Monitor]
)
