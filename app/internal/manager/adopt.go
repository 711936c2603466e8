package manager

import (
	"context"
	"fmt"
	"slices"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
)

// Adopt takes over another machine's apps, in its order, and its trusted
// origins. It returns the apps that were here already and took only the settings.
func (a *Agent) Adopt(ctx context.Context, arrivals []updates.Arrival, trusted []api.TrustParams) (kept []string, err error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return nil, err
	}
	var order []string
	for _, arrival := range arrivals {
		if err := checkSettings(arrival.App.Settings); err != nil {
			return nil, fmt.Errorf("%.100s: %w", arrival.App.ID, err)
		}
		order = append(order, arrival.App.ID)
	}
	for _, grant := range trusted {
		if registry.OriginOf(grant.Origin) != grant.Origin || grant.Level != api.LevelInstall && grant.Level != api.LevelManage {
			return nil, fault.New(fault.InvalidArgument, "%.200q cannot be trusted for %.20q", grant.Origin, grant.Level)
		}
	}
	if kept, err = a.m.engine.Adopt(ctx, arrivals, a.by()); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(arrivals, func(r updates.Arrival) bool { return r.App.Settings.StartUp == registry.StartForeground }); i >= 0 {
		if err := a.leaveForegroundTo(arrivals[i].App); err != nil {
			return nil, err
		}
	}
	a.m.runtime.Refresh()
	for _, grant := range trusted {
		if _, err := a.Trust(grant.Origin, grant.Level); err != nil {
			return nil, err
		}
	}
	return kept, a.Reorder(api.ReorderParams{Apps: order})
}
