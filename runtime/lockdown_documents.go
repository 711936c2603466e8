package runtime

import (
	"cmp"
	"context"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"

	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/network"

	"anteroom/runtime/internal/chromium"
)

const (
	pdfType = "application/pdf"
	// maxRetypedPDF bounds a PDF that was sent as another type, and so passes through memory.
	maxRetypedPDF = 32 << 20
)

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
		go t.showPDF(event)
	default:
		chromium.Send(t.session, fetch.ContinueRequest, fetch.ContinueRequestParams{RequestID: event.RequestID})
	}
}

// showPDF passes a response on as a PDF to be shown.
func (t *appTab) showPDF(event fetch.EventRequestPaused) {
	headers := headersOf(event)
	answer := fetch.FulfillRequestParams{RequestID: event.RequestID, ResponseCode: event.ResponseStatusCode}
	size, _ := strconv.Atoi(headers.Get("Content-Length")) // one of unknown size is tried
	if !strings.HasPrefix(headers.Get("Content-Type"), pdfType) && size <= maxRetypedPDF {
		// The browser takes a new type only with a new body.
		ctx, cancel := t.r.withTimeout(context.Background(), commandTimeout)
		defer cancel()
		read, _ := chromium.Call(ctx, t.session, fetch.GetResponseBody, fetch.GetResponseBodyParams{RequestID: event.RequestID}) // without, it stays a download
		answer.Body = read.Body
	}
	headers.Del("Content-Disposition")
	headers.Set("Content-Type", pdfType)
	for name, values := range headers {
		for _, value := range values {
			answer.ResponseHeaders = append(answer.ResponseHeaders, &fetch.HeaderEntry{Name: name, Value: value})
		}
	}
	chromium.Send(t.session, fetch.FulfillRequest, answer)
}

func headersOf(event fetch.EventRequestPaused) http.Header {
	headers := http.Header{}
	for _, h := range event.ResponseHeaders {
		headers.Add(h.Name, h.Value)
	}
	return headers
}

func isPDFDownload(event fetch.EventRequestPaused) bool {
	headers := headersOf(event)
	// A header that is malformed past its first word still gives that.
	kind, _, _ := mime.ParseMediaType(headers.Get("Content-Type"))
	disposition, params, _ := mime.ParseMediaType(headers.Get("Content-Disposition"))
	named := strings.EqualFold(path.Ext(cmp.Or(params["filename"], pathOf(event.Request.URL))), ".pdf")
	saved := disposition == "attachment" || kind == "application/octet-stream"
	return event.ResponseStatusCode == http.StatusOK && saved && (kind == pdfType || named)
}
