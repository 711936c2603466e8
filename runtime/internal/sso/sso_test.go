package sso

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"net/url"
	"testing"
)

const (
	app       = "https://app.example"
	provider  = "https://id.example"
	authorize = provider + "/o?client_id=1&response_type=code&redirect_uri="
)

func samlFor(back string, compressed bool) url.Values {
	text := []byte(`<samlp:AuthnRequest AssertionConsumerServiceURL="` + back + `/acs"/>`)
	if compressed {
		var packed bytes.Buffer
		w, _ := flate.NewWriter(&packed, flate.BestSpeed)
		_, _ = w.Write(text)
		w.Close()
		text = packed.Bytes()
	}
	return url.Values{"SAMLRequest": {base64.StdEncoding.EncodeToString(text)}}
}

func link(from, to string) Request { return Request{From: from, URL: to, Link: true, Touched: true} }

func redirect(from, to string) Request {
	return Request{From: from, URL: to, Link: true, Touched: true, Redirected: true}
}

func TestWhatBeginsASignIn(t *testing.T) {
	for want, requests := range map[bool][]Request{
		true: {
			{From: app, URL: "https://gate.example/x", Redirected: true, Load: true},
			link(app, authorize+app+"/callback"),
			link(app, provider+"/o?client_id=1&request_uri=urn:pushed"),
			link(app, authorize+"storagerelay://x&origin="+app),
			link(app, provider+"/x?"+samlFor(app, true).Encode()),
			{From: app, URL: provider + "/x", Form: samlFor(app, false)},
			link(app, provider+"/cas/login?service="+app),
			link(app, provider+"/ls?wa=wsignin1.0&wreply="+app),
			redirect(app+"/reports", authorize+"https://gate.example/callback"),
			redirect(app+"/reports", "https://gate.example/?rd="+app+"/reports"),
			redirect(app+"/reports", "https://sso.example/?x=1"),
			redirect(app+"/login/corp", "https://gate.example/x"),
		},
		false: {
			link(app, "https://news.example/"),
			link(app, "https://news.example/login"),
			link(app, "https://social.example/share?url="+app),
			link(app, "https://social.example/share?app_id=1&redirect_uri="+app),
			link(app, authorize+"https://other.example/callback"),
			link(app, authorize+app+".other.example/callback"),
			link(app, provider+"/x?"+samlFor("https://other.example", true).Encode()),
			{From: app, URL: provider + "/x", Form: samlFor("https://other.example", false)},
			{From: app, URL: "https://news.example/search", Form: url.Values{"q": {"x"}}},
			{From: app, URL: "https://news.example/", Load: true},
			redirect(app+"/go/5", "https://news.example/author/ada?ref="+app),
			redirect(app+"/out?to=https://news.example/login", "https://news.example/login"),
			redirect(app+"/login?next=https%3A%2F%2Fnews.example", "https://news.example/"),
		},
	} {
		for _, request := range requests {
			var flow Flow
			if got := flow.Begin(app, request); got != want || flow.Includes(request.URL) != want {
				t.Errorf("%+v: got %v", request, got)
			}
		}
	}
}

func TestWhatContinuesASignIn(t *testing.T) {
	const page = provider + "/u/start?flow=0123456789"
	for want, requests := range map[bool][]Request{
		true: {
			{From: page, URL: "https://second.example/x", Form: url.Values{}, Touched: true},
			{From: page, URL: "https://second.example/x", Redirected: true, Touched: true},
			{From: page, URL: "https://second.example/x"},
			{From: page, URL: provider + "/x", Touched: true},
			link(page, provider+"/u/other-way"),
			link(page, provider+"/two-factor"),
			link(page, provider+"/x?flow=0123456789"),
			link(page, "https://second.example/o?client_id=2&redirect_uri="+provider+"/back"),
			redirect(provider+"/u/corp", "https://second.example/x"),
		},
		false: {
			link(page, provider+"/"),
			link(page, provider+"/features"),
			link(page, provider+"/u/privacy"),
			link(page, "https://www.id.example/login"),
			link(page, "https://second.example/o?client_id=2&redirect_uri=https://other.example"),
			{From: page, URL: "https://www.id.example/", Touched: true},
			{From: page, URL: provider + "/help", Touched: true},
			redirect(provider+"/u/out?to=https://news.example", "https://news.example/"),
		},
	} {
		for _, request := range requests {
			var flow Flow
			flow.Begin(app, link(app, authorize+app))
			if got := flow.Continue(request); got != want {
				t.Errorf("%+v: got %v", request, got)
			}
		}
	}
}

func TestAnExpiredSessionGoesWhereTheStartDid(t *testing.T) {
	var flow Flow
	flow.Begin(app, Request{From: app, URL: "https://gate.example/x?s=1", Redirected: true, Load: true})
	flow.End()
	if flow.Includes("https://gate.example/") || flow.Begin(app, redirect(app+"/go/5", "https://gate.example/y")) {
		t.Error("the provider's site stayed open")
	}
	if !flow.Begin(app, redirect(app+"/reports", "https://gate.example/x?s=2")) {
		t.Error("its sign-in is shut")
	}
}
