package jsonrows

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/table/grid"
)

func section(text string) *io.SectionReader {
	return io.NewSectionReader(strings.NewReader(text), 0, int64(len(text)))
}

func asCSV(ctx context.Context, json string) (string, *Reader, error) {
	r, err := NewReader(ctx, section(json), "t", true)
	if err != nil {
		return "", nil, err
	}
	var text strings.Builder
	out := grid.NewWriter(&text)
	err = r.Write(ctx, out)
	if errors.Is(err, grid.ErrReshaped) {
		text.Reset()
		out = grid.NewWriter(&text)
		err = r.Write(ctx, out)
	}
	err = errors.Join(err, out.Flush())
	return text.String(), r, err
}

var cases = map[string]string{
	`{"a":1,"b":"x"}` + "\n\n" + `{"b":"\u00e9\"","a":true}`: `"a","b"|1,"x"|true,"é"""|`,
	`[{"a":null,"b":1}, {"a":{"x":2,"y":{"z":3}}}]`:          `"a.x","a.y.z","b"|,,1|2,3,|`,
	`[{"a":{"x":1}}, {"a":"flat"}]`:                          `"a","a.x"|,1|"flat",|`,
	`{"a": [1, {"b": "c d"}], "e": [{}], "f": [{}]}`:         `"a","e","f"|"[1,{""b"":""c d""}]","[{}]","[{}]"|`,
	`{"n": 2, "ids": [1], "data": [{"a":1},{"a":2}]}`:        `"a"|1|2|`,
	`{"data": [{"a":1}]} {"data": []}`:                       `"data"|"[{""a"":1}]"|"[]"|`,
	`[{"a":1,"b":2}] [{}]`:                                   `"a","b"|1,2|,"` + Void + `"|`,
	`[{"a":1}, 2]`:                                           "this is no object",
	`[1, 2]`:                                                 "it holds no table",
	`[]`:                                                     "it holds no table",
	`{"a":1,"a":2}`:                                          `the object has the field "a" twice`,
	`[{"a":1},`:                                              "the JSON is cut short",
	`{"a":NaN}`:                                              "this is not valid JSON",
	"{\"a\":\"\xe9\"}":                                       "this is not UTF-8",
	strings.Repeat(`{"a":`, 200):                             "objects are nested",
}

func TestObjectsBecomeRows(t *testing.T) {
	for json, want := range cases {
		got, _, err := asCSV(t.Context(), json)
		if err != nil {
			got = err.Error()[:min(len(want), len(err.Error()))]
		}
		got = strings.ReplaceAll(got, "\n", "|")
		if got != want {
			t.Errorf("%s gives %s, want %s", json, got, want)
		}
	}
}

func TestLateFieldsAreKept(t *testing.T) {
	got, _, err := asCSV(t.Context(), strings.Repeat(`{"a":null,"c":1}`, 2*grid.SampleRows)+`{"a":{"b":2}}`)
	if want := "\"a.b\",\"c\"\n" + strings.Repeat(",1\n", 2*grid.SampleRows) + "2,\n"; got != want {
		t.Errorf("the rows start %.30q, %v", got, err)
	}
}

func TestPositions(t *testing.T) {
	json := "[\r\n" + strings.Repeat(" ", 70_000) + `{"a":1}, {"a":2},` + "\n\n" + `{"a":3}]`
	_, r, err := asCSV(t.Context(), json)
	if err != nil {
		t.Fatal(err)
	}
	got, err := Positions(section(json), r.Starts)
	if want := []Position{{2, 70_001}, {2, 70_010}, {4, 1}}; !slices.Equal(got, want) {
		t.Errorf("the rows start at %v, %v", got, err)
	}
}

func FuzzRows(f *testing.F) {
	for json := range cases {
		f.Add(json)
	}
	f.Fuzz(func(t *testing.T, json string) {
		text, r, err := asCSV(t.Context(), json)
		if errors.Is(err, grid.ErrReshaped) {
			t.Fatal("the columns changed twice")
		}
		if err != nil {
			return
		}
		if rows, err := csv.NewReader(strings.NewReader(text)).ReadAll(); err != nil || len(rows) != len(r.Starts)+1 {
			t.Errorf("%d objects became %q, %v", len(r.Starts), text, err)
		}
	})
}
