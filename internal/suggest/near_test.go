package suggest

import "testing"

func TestNearTo(t *testing.T) {
	for _, c := range []struct{ wanted, value, miss string }{
		{"paid", "paid", ""},
		{"paid", "Paid", "case"},
		{"paid", " PAID\u200b", "spaces and case"},
		{"Krakow", "Kraków", "accents"},
		{"P7", "P007", "leading zeros"},
		{"1.5", "1.05", "a typing slip"},
		{"Leeds", "Leesd", "a typing slip"},
		{"Hall", "Hal", "a typing slip"},
		{"C1", "C2", ""},
		{"north", "south", ""},
	} {
		if got := NearTo(c.wanted)(c.value).String(); got != c.miss {
			t.Errorf("%q misses %q by %q, want %q", c.value, c.wanted, got, c.miss)
		}
	}
}
