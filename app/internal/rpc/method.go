package rpc

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
)

// Method is one callable operation.
type Method struct {
	Name string
	// Level turns lesser callers away early. The manager checks each app for itself.
	Level api.Level
	// InRehearsal is set if a page in a rehearsal may call it, since it changes nothing for such a page.
	InRehearsal bool
	Order       Order
	Handler     Handler
	// Help is its entry in the reference.
	Help string
}

// Handler serves a method, and knows what that takes and returns.
type Handler struct {
	Params, Result reflect.Type
	run            func(*call) (any, error)
}

// Handle returns a handler whose parameters are named. An unknown one is refused.
func Handle[P, R any](handle func(context.Context, *Conn, P) (R, error)) Handler {
	return Handler{Params: reflect.TypeFor[P](), Result: reflect.TypeFor[R](), run: func(c *call) (any, error) {
		var params P
		if err := decodeParams(c.params, &params); err != nil {
			return nil, err
		}
		return handle(c.ctx, c.conn, params)
	}}
}

// HandleRaw returns a handler for another protocol's method, which reads its own parameters.
func HandleRaw(handle func(context.Context, *Conn, json.RawMessage) (any, error)) Handler {
	return Handler{run: func(c *call) (any, error) { return handle(c.ctx, c.conn, c.params) }}
}

func decodeParams(raw json.RawMessage, params any) error {
	if len(raw) == 0 || string(raw) == "[]" {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(params)
	switch mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); {
	case err == nil:
		return nil
	case !ok:
		return fault.New(fault.InvalidArgument, "cannot read the parameters: %.200s", strings.TrimPrefix(err.Error(), "json: "))
	case mistyped.Field == "":
		return fault.New(fault.InvalidArgument, `parameters are named: send an object, such as {"app": "…"}`)
	default:
		return fault.New(fault.InvalidArgument, "the parameter %q cannot be a JSON %s", mistyped.Field, mistyped.Value)
	}
}
