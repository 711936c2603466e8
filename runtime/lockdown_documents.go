package runtime

import (
	"cmp"
	"mime"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/network"

	"anteroom/runtime/internal/chromium"
)

const pdfType = "application/pdf"

// holdDocuments has the browser hold each document's request, and then its response, for answerRequest.
func (t *appTab) holdDocuments() chromium.Reply {
	chromium.AnswerProxy(t.session)
	params := fetch.EnableParams{Patterns: []*fetch.RequestPattern{
		{ResourceType: network.ResourceTypeDocument, RequestStage: fetch.RequestStageRequest},
		{ResourceType: network.ResourceTypeDocument, RequestStage: fetch.RequestStageResponse},
	}}
	if chromium.ProxyLogin() != nil {
		// Any request may be the first that the proxy challenges.
		params.Patterns[0].ResourceType, params.HandleAuthRequests = "", new(true)
	}
	return chromium.Send(t.session, fetch.Enable, params)
}

func isResponse(event fetch.EventRequestPaused) bool {
	return event.ResponseStatusCode != 0 || event.ResponseErrorReason != ""
}

// answerRequest fails a request that is held, or else lets it go on. A kiosk,
// which saves no files, shows a PDF that was sent to be saved.
func (t *appTab) answerRequest(event fetch.EventRequestPaused, failure network.ErrorReason) {
	switch {
	case failure != "":
		chromium.Send(t.session, fetch.FailRequest, fetch.FailRequestParams{RequestID: event.RequestID, ErrorReason: failure})
	case t.b.config.Kiosk && t.isTop(event.FrameID) && isPDFDownload(event):
		headers := slices.DeleteFunc(event.ResponseHeaders, func(h *fetch.HeaderEntry) bool {
			return strings.EqualFold(h.Name, "Content-Disposition") || strings.EqualFold(h.Name, "Content-Type")
		})
		chromium.Send(t.session, fetch.FulfillRequest, fetch.FulfillRequestParams{
			RequestID: event.RequestID, ResponseCode: event.ResponseStatusCode,
			ResponseHeaders: append(headers, &fetch.HeaderEntry{Name: "Content-Type", Value: pdfType}),
		})
	default:
		chromium.Send(t.session, fetch.ContinueRequest, fetch.ContinueRequestParams{RequestID: event.RequestID})
	}
}

func isPDFDownload(event fetch.EventRequestPaused) bool {
	headers := http.Header{}
	for _, h := range event.ResponseHeaders {
		headers.Add(h.Name, h.Value)
	}
	// A header that is malformed past its first word still gives that.
	kind, _, _ := mime.ParseMediaType(headers.Get("Content-Type"))
	disposition, params, _ := mime.ParseMediaType(headers.Get("Content-Disposition"))
	named := strings.EqualFold(path.Ext(cmp.Or(params["filename"], pathOf(event.Request.URL))), ".pdf")
	saved := disposition == "attachment" || kind == "application/octet-stream"
	return event.ResponseStatusCode == http.StatusOK && saved && (kind == pdfType || named)
}
