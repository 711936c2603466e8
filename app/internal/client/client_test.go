package client_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/client"
	"anteroom/app/internal/rpc"
	"anteroom/registry/fault"
)

func TestARequestThatIsTooLargeIsAnswered(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	c, err := client.Open(ctx, t.TempDir(), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	_, err = client.Call[any](ctx, c, "app.info", api.AppParams{App: strings.Repeat("x", rpc.MaxMessage)})
	if !fault.Is(err, fault.LimitExceeded) {
		t.Errorf("got %v", err)
	}
}
