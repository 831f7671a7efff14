package lower

import (
	"strings"
	"time"

	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/terms"
	"github.com/provq/provq/nrc"
)

// clockWords gives the type of each function that reads the clock. Those that start with CURRENT_ or
// LOCAL need no parentheses.
var clockWords = map[string]scalar.Kind{
	"current_date": scalar.Date, "today": scalar.Date, "curdate": scalar.Date,
	"current_time": scalar.Time, "localtime": scalar.Time, "curtime": scalar.Time,
	"current_timestamp": scalar.Timestamp, "localtimestamp": scalar.Timestamp, "current_datetime": scalar.Timestamp,
	"now": scalar.Timestamp, "getdate": scalar.Timestamp, "sysdate": scalar.Timestamp, "sysdatetime": scalar.Timestamp,
}

// clockWord returns the value of a bare word such as CURRENT_DATE, or nil.
func (l *lowerer) clockWord(at terms.At, key string) nrc.Expr {
	kind, ok := clockWords[strings.ToLower(key)]
	if !ok || !strings.HasPrefix(key, "CURRENT_") && !strings.HasPrefix(key, "LOCAL") && key != "SYSDATE" {
		return nil
	}
	return l.now(at, kind)
}

// now returns what a clock on the wall shows, as a constant. It is the same all through a script.
func (l *lowerer) now(at terms.At, kind scalar.Kind) nrc.Expr {
	if l.clock == nil {
		l.clock = new(time.Now())
		if fixed, ok := l.catalog.(clock); ok {
			l.clock = new(fixed.Now())
		}
	}
	_, zone := l.clock.Zone()
	moment := scalar.Value{Type: scalar.Of(scalar.Timestamp), Valid: true, Int: l.clock.Add(time.Duration(zone) * time.Second).UnixMicro()}
	cast, err := prim.Cast(moment.Type, scalar.Of(kind))
	if err == nil {
		moment, err = prim.Apply(cast, moment)
	}
	if err != nil {
		panic(err) // a timestamp has a date and a time
	}
	return at.Const(moment)
}
