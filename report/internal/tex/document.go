package tex

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/provq/provq/internal/display"
)

// MaxPoints is a little less than the largest length that TeX can hold.
const MaxPoints = 15000

// ErrTooLarge says that a figure passes MaxPoints.
var ErrTooLarge = errors.New("the figure is larger than TeX can set; select fewer columns or models")

// Box is LaTeX that sets one box, such as a tabular or a tikzpicture.
type Box struct {
	Source   string
	Packages []string
	Float    string // the environment that gives it a caption: "table" or "figure"
	Caption  string
}

func (b Box) usePackages() string {
	return `\usepackage{` + strings.Join(b.Packages, `} \usepackage{`) + "}"
}

// fragment returns b for \input, shrunk if it is wider than the line or leaves no room on
// the page for a caption. With a caption it is a float.
func (b Box) fragment() string {
	needs := `% Needs ` + b.usePackages() + `, and with pdflatex \usepackage[T1]{fontenc}.` + "\n"
	if NeedsUnicode(b.Source + b.Caption) {
		needs = `% Needs ` + b.usePackages() + `, and lualatex with \usepackage{fontspec} and a font that has its characters.` + "\n"
	}
	fitted := `\begingroup\setbox0=\hbox{%` + "\n" + b.Source + "}%\n" +
		`\ifdim\wd0>\linewidth\setbox0=\hbox{\resizebox{\linewidth}{!}{\box0}}\fi` + "\n" +
		`\leavevmode\ifdim\dimexpr\ht0+\dp0>.88\textheight\resizebox*{!}{.88\textheight}{\box0}\else\box0\fi\endgroup` + "\n"
	if b.Caption == "" {
		return needs + fitted
	}
	caption := `\caption{` + Escape(b.Caption) + "}\n"
	body := fitted + caption
	if b.Float == "table" {
		body = caption + `\smallskip` + "\n" + fitted
	}
	return needs + `\begin{` + b.Float + "}\n\\centering\n" + body + `\end{` + b.Float + "}\n"
}

// document returns a document of one page, cut to the size of b. It needs no class or package
// beyond those of a small TeX installation.
func (b Box) document() string {
	caption := ""
	if b.Caption != "" {
		caption = `\setbox0=\vbox{\hsize=\ifdim\wd0<200pt 200pt\else\wd0\fi\centering\leavevmode\box0\par\medskip` + "\n" +
			Escape(b.Caption) + `\par}` + "\n"
	}
	return `\documentclass{article}` + "\n" + fonts(b.Source+caption) + b.usePackages() + `
\begin{document}
\setbox0=\hbox{%
` + b.Source + "}\n" + caption + `\setbox0=\vbox{\kern6pt\hbox{\kern6pt\box0\kern6pt}\kern6pt}
\hoffset=-1in \voffset=-1in
\ifdefined\pagewidth \pagewidth=\wd0 \pageheight=\ht0 \else \pdfpagewidth=\wd0 \pdfpageheight=\ht0 \fi
\shipout\box0
\end{document}
`
}

// fonts returns the preamble that sets source's characters. Under pdflatex one that has no glyph
// shows as its code; lualatex takes it from the first installed font that has it.
func fonts(source string) string {
	chars := slices.DeleteFunc([]rune(source), func(r rune) bool { return !foreign(r) })
	slices.Sort(chars)
	chars = slices.Compact(chars)
	var b strings.Builder
	b.WriteString("\\usepackage{iftex}\n\\ifPDFTeX\n  \\usepackage[T1]{fontenc}\n  \\IfFileExists{lmodern.sty}{\\usepackage{lmodern}}{}\n")
	for _, r := range chars {
		fmt.Fprintf(&b, "  \\ifcsname u8:\\detokenize{%c}\\endcsname\\else\\DeclareUnicodeCharacter{%04[1]X}{[U+%04[1]X]}\\fi\n", r)
	}
	b.WriteString("\\fi\n")
	if len(chars) > 0 {
		b.WriteString(fallbackFonts(chars))
	}
	return b.String()
}

func fallbackFonts(chars []rune) string {
	names := []string{"DejaVu Serif", "DejaVu Sans"}
	script := ""
	if slices.ContainsFunc(chars, func(r rune) bool { return display.Width(string(r)) > 1 }) {
		names = append(names, "Noto Serif CJK SC", "Noto Sans CJK SC", "Songti SC", "SimSun")
	}
	if slices.ContainsFunc(chars, func(r rune) bool { return unicode.Is(unicode.Arabic, r) }) {
		script = "script=arab;" // joins the letters
	}
	return `\ifLuaTeX
  \usepackage{fontspec}
  \directlua{
    config.luaotfload.db.update_live = false
    local installed = {}
    for _, name in ipairs({"` + strings.Join(names, `", "`) + `", "Arial Unicode MS", "Segoe UI Symbol"}) do
      if luaotfload.aux.resolve_fontname(name) then table.insert(installed, name .. ":mode=harf;` + script + `") end
    end
    luaotfload.add_fallback("others", installed)}
  \setmainfont{Latin Modern Roman}[Ligatures=TeXOff, RawFeature={fallback=others}]
\fi
`
}

// Write returns b as a document if standalone, else as a fragment.
func (b Box) Write(standalone bool) string {
	if standalone {
		return b.document()
	}
	return b.fragment()
}
