package twin

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"anteroom/registry/fault"
	"anteroom/updates/iothub"
)

// LifeCycleMethod is the name of the direct method that starts and stops apps.
const LifeCycleMethod = "microsoft.management.manageAppLifeCycle"

// answerWithin is inside the 30 seconds that a method's caller waits by default.
const answerWithin = 20 * time.Second

type lifeCycleAnswer struct {
	Response string `json:"response"`
	Reason   string `json:"reason"`
}

// LifeCycle returns the method, given the means to start and to stop an app by
// its package id. It answers with the outcome, unless the app is slow to start.
func LifeCycle(start, stop func(ctx context.Context, packageID string) error) iothub.Method {
	actions := map[string]func(context.Context, string) error{"start": start, "stop": stop}
	return func(ctx context.Context, payload json.RawMessage) (int, any) {
		var call struct {
			Action string `json:"action"`
			Name   string `json:"pkgFamilyName"`
		}
		if json.Unmarshal(payload, &call) != nil || actions[call.Action] == nil || call.Name == "" {
			return http.StatusBadRequest, lifeCycleAnswer{"failure", `the payload needs a pkgFamilyName, and an action of "start" or "stop"`}
		}
		done := make(chan error, 1)
		go func() { done <- actions[call.Action](ctx, call.Name) }()
		select {
		case <-time.After(answerWithin):
			return http.StatusAccepted, lifeCycleAnswer{"success", "it is still under way"}
		case err := <-done:
			switch {
			case err == nil:
				return http.StatusOK, lifeCycleAnswer{"success", ""}
			case fault.Is(err, fault.NotInstalled):
				return http.StatusNotFound, lifeCycleAnswer{"failure", err.Error()}
			default:
				return http.StatusInternalServerError, lifeCycleAnswer{"failure", err.Error()}
			}
		}
	}
}
