package typeface

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func texts(r Run) (text string, missing int) {
	for _, g := range r.Glyphs {
		text += g.Text
		if g.Missing {
			missing++
		}
	}
	return text, missing
}

func TestBuiltInFontsHaveWhatFiguresPrint(t *testing.T) {
	const symbols = "office∅⊥δΓ′×·−→≈∞…{}éßłΑθήναМосква\u00a0"
	for _, style := range []Style{Regular, Italic, Bold} {
		if text, missing := texts(NewSetter(nil).Set(symbols, style)); text != symbols || missing > 0 {
			t.Errorf("style %d gives %q, with %d missing", style, text, missing)
		}
	}
}

func TestWidthsAreThoseOfTimes(t *testing.T) {
	if got := NewSetter(nil).Set("10 m", Regular).Width; got != 500+500+250+778 {
		t.Errorf("the width is %d", got)
	}
}

func TestGlyphsRunFromLeftToRight(t *testing.T) {
	for text, want := range map[string]string{
		"a אבג דה b":    "a הד גבא b",
		"אב 12.5 גד":    "דג 12.5 בא",
		"אב 123 abc גד": "123 בא abc דג",
		"":              "",
	} {
		if got, _ := texts(NewSetter(nil).Set(text, Regular)); got != want {
			t.Errorf("%+q is set as %+q, want %+q", text, got, want)
		}
	}
}

func TestDamagedFontsArePassedOver(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string][]byte{"a.ttf": nil, "b.ttc": []byte("ttcf\x00\x01\x00\x00\x00\x00\x00\x00"), "c.otf": regular[:2000], "d.otf": regular} {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s := NewSetter([]string{"", filepath.Join(folder, "absent"), folder})
	if face, name := s.installed.find('∅'); face == nil || name != "d" {
		t.Errorf("found ∅ in %q", name)
	}
	if run := s.Set("a東", Regular); !run.Glyphs[1].Missing || run.Glyphs[1].Outline == nil || run.Width <= run.Glyphs[1].X {
		t.Errorf("a character that no font has is %+v", run.Glyphs[1].Glyph)
	}
}

func TestInstalledFontsFillIn(t *testing.T) {
	s := NewSetter(SystemFolders())
	if _, missing := texts(s.Set("東京 مم", Regular)); missing > 0 {
		if os.Getenv("PROVQ_REQUIRE_TOOLS") == "" {
			t.Skip("no fonts for Chinese and Arabic are installed")
		}
		t.Fatalf("%d characters are missing", missing)
	}
	if joined := s.Set("مم", Regular).Glyphs; len(joined) == 2 && slices.EqualFunc(joined[0].Outline, joined[1].Outline,
		func(a, b Segment) bool { return slices.Equal(a.Points, b.Points) }) {
		t.Error("an Arabic letter has the same form at both ends of a word")
	}
}
