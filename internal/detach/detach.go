// Package detach lets work go on after its caller has left, but not past the caller's deadline.
package detach

import "context"

// Context keeps the values and the deadline of ctx, and drops its cancellation.
func Context(ctx context.Context) (context.Context, context.CancelFunc) {
	if deadline, ok := ctx.Deadline(); ok {
		return context.WithDeadline(context.WithoutCancel(ctx), deadline)
	}
	return context.WithCancel(context.WithoutCancel(ctx))
}
