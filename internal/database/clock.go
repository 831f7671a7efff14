package database

import (
	"fmt"
	"time"
)

// Now is the time of now() and CURRENT_DATE in the query.
func (c *catalog) Now() time.Time {
	if c.now.IsZero() {
		c.now = c.db.config.Now
	}
	if c.now.IsZero() {
		c.now = time.Now()
	}
	return c.now
}

const clockLayout = "2006-01-02 15:04:05.999999"

// ParseNow reads a date with an optional time, as a clock on the wall shows them.
func ParseNow(text string) (time.Time, error) {
	for _, layout := range []string{time.DateOnly, clockLayout, "2006-01-02 15:04", "2006-01-02T15:04:05.999999", "2006-01-02T15:04", time.RFC3339Nano} {
		if t, err := time.Parse(layout, text); err == nil && t.Year() > 1 {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("cannot read %q as a time; write 2024-03-01 or '2024-03-01 09:30'", text)
}

// FormatNow writes a time for ParseNow, or nothing for the zero time.
func FormatNow(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(clockLayout)
}
