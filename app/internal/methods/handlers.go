package methods

import (
	"context"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
)

// These make a handler of each shape of function, so that a row needs no code of
// its own. A call takes a context, a query does not, a get has no parameters
// and a set no result. The prefix is for a method of the caller's Agent.

type agent = manager.Agent

func agentCall[P, R any](op func(*agent, context.Context, P) (R, error)) rpc.Handler {
	return rpc.Handle(func(ctx context.Context, c *rpc.Conn, p P) (R, error) { return op(c.Agent(), ctx, p) })
}

func appCall[R any](op func(*agent, context.Context, string) (R, error)) rpc.Handler {
	return agentCall(func(a *agent, ctx context.Context, p api.AppParams) (R, error) { return op(a, ctx, p.App) })
}

func appQuery[R any](op func(*agent, string) (R, error)) rpc.Handler {
	return agentQuery(func(a *agent, p api.AppParams) (R, error) { return op(a, p.App) })
}

func agentQuery[P, R any](op func(*agent, P) (R, error)) rpc.Handler {
	return agentCall(func(a *agent, _ context.Context, p P) (R, error) { return op(a, p) })
}

func agentGet[R any](op func(*agent) R) rpc.Handler {
	return agentQuery(func(a *agent, _ api.None) (R, error) { return op(a), nil })
}

func agentSet[P any](op func(*agent, P) error) rpc.Handler {
	return agentQuery(func(a *agent, p P) (any, error) { return nil, op(a, p) })
}

func callAs[P, R any](op func(context.Context, *agent, P) (R, error)) rpc.Handler {
	return agentCall(func(a *agent, ctx context.Context, p P) (R, error) { return op(ctx, a, p) })
}

func call[P, R any](op func(context.Context, P) (R, error)) rpc.Handler {
	return rpc.Handle(func(ctx context.Context, _ *rpc.Conn, p P) (R, error) { return op(ctx, p) })
}

func query[P, R any](op func(P) (R, error)) rpc.Handler {
	return call(func(_ context.Context, p P) (R, error) { return op(p) })
}

func get[R any](op func() R) rpc.Handler {
	return query(func(api.None) (R, error) { return op(), nil })
}

func set[P any](op func(P) error) rpc.Handler {
	return query(func(p P) (any, error) { return nil, op(p) })
}
