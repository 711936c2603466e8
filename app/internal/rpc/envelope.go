package rpc

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"

	"anteroom/registry/fault"
)

// The error codes. Programs should look at the error's name, which says more.
const (
	CodeParse         = -32700
	CodeBadRequest    = -32600
	CodeNoMethod      = -32601
	CodeInvalidParams = -32602
	CodeInternal      = -32603
	CodeNotPermitted  = -32604
	CodeTimeout       = -32000
	CodeFailed        = -32001
)

const (
	// MaxMessage bounds one message. The largest is an upload's chunk of 1 MiB, in base64.
	MaxMessage = 4 << 20
	// MaxBatch bounds the requests of one batch.
	MaxBatch = 100
)

type request struct {
	// Version may be a number, as in RDK's examples.
	Version json.RawMessage `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Method  string          `json:"method"`
	Params  json.RawMessage `json:"params"`
}

// success and failure are two types, since some clients take the mere presence of "result" for success.
type success struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Result  any             `json:"result"`
}

type failure struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Error   wireError       `json:"error"`
}

type wireError struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Data    struct {
		Name        fault.Name         `json:"name"`
		Certificate *fault.Certificate `json:"certificate,omitempty"`
	} `json:"data"`
}

type notification struct {
	Version string `json:"jsonrpc"`
	Method  string `json:"method"`
	Params  any    `json:"params,omitempty"`
}

type codedError struct {
	code int
	error
}

func (e codedError) Unwrap() error { return e.error }

// WithCode gives an error another code than its name implies.
func WithCode(code int, err error) error { return codedError{code: code, error: err} }

func codeOf(err error) int {
	if coded, ok := errors.AsType[codedError](err); ok {
		return coded.code
	}
	switch fault.NameOf(err) {
	case fault.InvalidArgument:
		return CodeInvalidParams
	case fault.NotAllowed, fault.PINRequired, fault.Unauthorized:
		return CodeNotPermitted
	case fault.Timeout:
		return CodeTimeout
	case fault.Internal:
		return CodeInternal
	default:
		return CodeFailed
	}
}

func response(id json.RawMessage, result any, err error) any {
	if err == nil {
		return success{Version: "2.0", ID: id, Result: result}
	}
	wire := wireError{Code: codeOf(err), Message: err.Error()}
	wire.Data.Name, wire.Data.Certificate = fault.NameOf(err), fault.From(err).Certificate
	return failure{Version: "2.0", ID: id, Error: wire}
}

// Refusal returns the answer to a message that is turned away before it is read.
func Refusal(err error) []byte { return encode(response(nil, nil, err)) }

func encode(message any) []byte {
	text, err := json.Marshal(message)
	if answer, ok := message.(success); ok && err != nil {
		return encode(response(answer.ID, nil, err))
	}
	return text
}

func trim(message []byte) []byte { return bytes.TrimSpace(bytes.TrimPrefix(message, []byte("\uFEFF"))) }

// WellFormed reports whether a message is JSON at all.
func WellFormed(message []byte) bool { return json.Valid(trim(message)) }

// IsNotification reports whether a message from the service answers no request.
func IsNotification(message []byte) bool {
	var r request
	return json.Unmarshal(message, &r) == nil && r.Method != ""
}

// split returns the requests of a message, and whether they came as a batch.
func split(message []byte) (requests []json.RawMessage, batch bool, err error) {
	message = trim(message)
	switch {
	case len(message) > MaxMessage:
		return nil, false, ErrTooLarge
	case !json.Valid(message):
		return nil, false, WithCode(CodeParse, fault.New(fault.InvalidArgument, "the message is not JSON"))
	case message[0] != '[':
		return []json.RawMessage{message}, false, nil
	}
	if err := json.Unmarshal(message, &requests); err != nil || len(requests) == 0 || len(requests) > MaxBatch {
		return nil, false, badRequest("a batch holds 1 to %d requests", MaxBatch)
	}
	return requests, true, nil
}

// ErrTooLarge refuses a message past MaxMessage.
var ErrTooLarge = WithCode(CodeBadRequest,
	fault.New(fault.LimitExceeded, "the message is larger than %d bytes; send a file in chunks, with upload.write", MaxMessage))

func parseRequest(text json.RawMessage) (request, error) {
	var r request
	err := json.Unmarshal(text, &r)
	if len(r.ID) > 0 && strings.ContainsRune("{[tf", rune(r.ID[0])) {
		return request{}, badRequest("an id is a number or a string")
	}
	if version := strings.Trim(string(r.Version), `"`); err != nil || r.Method == "" || version != "2.0" && version != "2" && version != "" {
		return r, badRequest(`a request looks like {"jsonrpc": "2.0", "id": 1, "method": "app.list"}`)
	}
	return r, nil
}

func badRequest(format string, args ...any) error {
	return WithCode(CodeBadRequest, fault.New(fault.InvalidArgument, format, args...))
}
