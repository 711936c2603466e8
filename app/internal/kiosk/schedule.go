package kiosk

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	minutesPerDay = 24 * 60
	daysPerWeek   = 7
)

// Slot is a time of the week in which an app is in the foreground. Of those
// that cover a moment, the first wins.
type Slot struct {
	App  string
	days [daysPerWeek]bool
	// start and end are minutes from the midnight that begins one of the days.
	start, end int
}

var hoursSyntax = regexp.MustCompile(`^(\d\d?):([0-5]\d)\s*[-–]\s*(\d\d?):([0-5]\d)$`)

// ParseSlot reads days such as "mon-fri" or "Sunday", and hours such as
// "08:00-17:00". Hours that cross midnight belong to the day they begin on. No
// days mean every day, and no hours the whole of it.
func ParseSlot(app string, days []string, hours string) (Slot, error) {
	slot := Slot{App: app, end: minutesPerDay}
	if len(days) == 0 {
		days = []string{"sun-sat"}
	}
	for span := range strings.SplitSeq(strings.Join(days, ","), ",") {
		from, to, isRange := strings.Cut(strings.Replace(span, "–", "-", 1), "-")
		if !isRange {
			to = from
		}
		first, last := weekday(from), weekday(to)
		if first < 0 || last < 0 {
			return Slot{}, fmt.Errorf(`%.40q is not a day; write days such as ["mon-fri", "sun"]`, strings.TrimSpace(span))
		}
		for n := range (last-first+daysPerWeek)%daysPerWeek + 1 {
			slot.days[(first+n)%daysPerWeek] = true
		}
	}
	if hours == "" {
		return slot, nil
	}
	if parts := hoursSyntax.FindStringSubmatch(hours); parts != nil {
		slot.start, slot.end = minuteOfDay(parts[1], parts[2]), minuteOfDay(parts[3], parts[4])
		if slot.start < minutesPerDay && slot.end <= minutesPerDay && slot.start != slot.end {
			if slot.end < slot.start {
				slot.end += minutesPerDay
			}
			return slot, nil
		}
	}
	return Slot{}, fmt.Errorf(`%.40q is not a span of hours; write two different times of day, such as "08:00-17:00"`, hours)
}

// weekday reads a day's English name, or at least three letters of it; else it returns -1.
func weekday(name string) int {
	name = strings.ToLower(strings.TrimSpace(name))
	for day := range daysPerWeek {
		if len(name) >= 3 && strings.HasPrefix(strings.ToLower(time.Weekday(day).String()), name) {
			return day
		}
	}
	return -1
}

func minuteOfDay(hour, minute string) int {
	h, _ := strconv.Atoi(hour) // the syntax admits only digits
	m, _ := strconv.Atoi(minute)
	return h*60 + m
}

// covers goes by the wall clock of the time's own zone.
func (s Slot) covers(t time.Time) bool {
	today, minute := int(t.Weekday()), t.Hour()*60+t.Minute()
	yesterday := (today + daysPerWeek - 1) % daysPerWeek
	return (s.days[today] && s.start <= minute && minute < s.end) || (s.days[yesterday] && minute+minutesPerDay < s.end)
}
