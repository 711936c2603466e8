package protocol_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"anteroom/app/internal/fleet/fleettest"
	"anteroom/app/internal/fleet/protocol"
	"anteroom/registry/fault"
)

var lobby = protocol.Target{Group: "lobby"}

func read(t *testing.T, text string) protocol.Document {
	t.Helper()
	doc, _, err := protocol.ReadDocument([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

// Devices of different releases share a broker, so these never change.
func TestTopicsAndPositionsAreFixed(t *testing.T) {
	topic := protocol.DeviceTopic("abc", protocol.ReportLeaf)
	if target, leaf, ok := protocol.ParseTopic(topic); topic != "anteroom/devices/ba/abc/report" || !ok || target.Device != "abc" || leaf != protocol.ReportLeaf {
		t.Errorf("%s reads as %v, %s, %v", topic, target, leaf, ok)
	}
	for _, topic := range []string{"anteroom/devices/00/abc/report", "anteroom/devices/ba/abc", "anteroom/groups/a/b", "ba/abc/report"} {
		if _, _, ok := protocol.ParseTopic(topic); ok {
			t.Errorf("%s was taken", topic)
		}
	}
	if position := (protocol.Desired{Serial: 1, Rollout: &protocol.Rollout{}}).Position("abc"); position != 0x0bcd77d9 {
		t.Errorf("the position is %#x", position)
	}
}

func TestNames(t *testing.T) {
	for name, good := range map[string]bool{
		"a": true, "Lobby 1": true, "gate.7_b-2": true, "東京": true, "aa:bb:cc": true,
		"": false, "a/b": false, "a+": false, "#": false, "$SYS": false, " a": false, "a\n": false, "a\x00b": false, strings.Repeat("a", 65): false,
	} {
		if err := protocol.CheckName(name); (err == nil) != good {
			t.Errorf("%q: %v", name, err)
		}
	}
}

func TestAnEditionIgnoresLayoutAndSurvivesTheWire(t *testing.T) {
	doc := read(t, `{"a": {"pkgFamilyName": "a", "version": "1", "appxSource": "https://x.example/?a=1&b=<2>"}}`)
	other := read(t, "\uFEFF"+`{"desired": {"microsoft": {"management": {"apps": {"gone": null,
		"a": {"appxSource": "https://x.example/?a=1&b=<2>", "version":"1",  "pkgFamilyName": "a"}}}}}}`)
	key := fleettest.NewKey(t)
	signed, err := protocol.Verify(key.Public(), lobby, protocol.Sign(key, lobby, protocol.Desired{Serial: 1, Document: other}).Message)
	if err != nil || signed.Document.Edition() != doc.Edition() {
		t.Errorf("got %s, %v", protocol.Encode(signed.Document), err)
	}
}

func TestDocumentsThatNoDeviceCouldFollow(t *testing.T) {
	_, warnings, err := protocol.ReadDocument([]byte(`{"a": {"pkgFamilyName": "a", "version": "1", "appxSource": "/srv/a.zip"}}`))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "local file") {
		t.Errorf("a local file gives %q, %v", warnings, err)
	}
	_, _, err = protocol.ReadDocument(fmt.Appendf(nil, `{"a": {"pkgFamilyName": "a", "version": "1", "note": %q}}`, strings.Repeat("x", protocol.MaxDocument)))
	if !fault.Is(err, fault.LimitExceeded) {
		t.Errorf("a large one gives %v", err)
	}
}

func TestALaterLayerTakesThePackageAndTheForeground(t *testing.T) {
	merged, origin := protocol.Merge(
		read(t, `{"a": {"pkgFamilyName": "a", "version": "1", "startUp": "Foreground"}, "b": {"pkgFamilyName": "b", "version": "1"}}`),
		read(t, `{"other-key": {"pkgFamilyName": "b", "version": "2", "startUp": "foreground"}}`))
	want := `{"apps":{"a":{"pkgFamilyName":"a","version":"1"},"other-key":{"pkgFamilyName":"b","startUp":"foreground","version":"2"}}}`
	if got := string(protocol.Encode(merged)); got != want || fmt.Sprint(origin) != "map[a:0 other-key:1]" {
		t.Errorf("got %s from %v", got, origin)
	}
}

func TestEveryOrderOfArrivalEndsTheSame(t *testing.T) {
	key := fleettest.NewKey(t)
	message := rapid.Custom(func(t *rapid.T) protocol.Signed {
		return protocol.Sign(key, lobby, protocol.Desired{Serial: 7, Rollout: &protocol.Rollout{
			State: rapid.SampledFrom([]protocol.RolloutState{protocol.Running, protocol.Running, protocol.Done, protocol.Halted}).Draw(t, "state"),
			Wave:  rapid.IntRange(0, 2).Draw(t, "wave"), Reach: rapid.Uint32Range(0, 3).Draw(t, "reach"), Reason: rapid.StringN(0, 1, 1).Draw(t, "reason"),
		}})
	})
	rapid.Check(t, func(t *rapid.T) {
		keep := func(messages []protocol.Signed) (best protocol.Signed) {
			for _, m := range messages {
				if m.Compare(best) < 0 {
					continue
				}
				if best.Undoes(7) && !m.Undoes(7) || best.Serial != 0 && m.Rolling() && (!best.Rolling() || m.Rollout.Reach < best.Rollout.Reach) {
					t.Fatalf("went from %+v to %+v", best.Rollout, m.Rollout)
				}
				best = m
			}
			return best
		}
		messages := rapid.SliceOfN(message, 1, 5).Draw(t, "messages")
		best := keep(messages)
		if other := keep(rapid.Permutation(messages).Draw(t, "order")); other.Compare(best) != 0 {
			t.Fatalf("ended as both %+v and %+v", best.Rollout, other.Rollout)
		}
		if protocol.Sign(key, lobby, best.Next(8, time.Unix(0, 0))).Compare(best) <= 0 {
			t.Fatal("a successor that was issued in 1970 does not win")
		}
	})
}
