package tex

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/view"
)

// Box is LaTeX that sets one box, such as a tabular or a tikzpicture.
type Box struct {
	Source   string
	Narrower []string // the same in other layouts, each for a line that the one before does not fit
	Packages []string
	Float    string // the environment that gives it a caption: "table" or "figure"
	Caption  string

	TeXCaption string // in place of Caption, and used as it is
	Label      string

	mayGrow     bool // it is wider in a wider font
	bothColumns bool // the float spans a page of two columns
}

// Fitted returns a page as LaTeX, given the rest of its Box and a way to lay it out in a width. A fragment
// is never scaled, as its small type is already that of a footnote. Unless the author gives the width, it
// holds a layout for each usual one that makes a difference, and TeX takes the first that fits the line.
func Fitted(page *view.Page, b Box, layOut func(room float64) (source string, size fit.Size)) (string, error) {
	wish := page.Print
	b.Caption, b.TeXCaption, b.Label = page.Caption, wish.TeXCaption, wish.TeXLabel
	var size fit.Size
	oneLayout := wish.Standalone || wish.Width > 0
	if oneLayout {
		b.Source, size = layOut(wish.Width)
	} else {
		b.Source, size = layOut(fit.PageWidth)
	}
	b.mayGrow = b.mayGrow && size.Width > mostNarrowed*fit.ColumnWidth // a smaller one has room to
	b.bothColumns = wish.Width >= fit.PageWidth
	if oneLayout {
		return b.Write(wish.Standalone), fit.Check(size, wish)
	}
	narrow := func(room float64) {
		if !size.Within(room) {
			var source string
			source, size = layOut(room)
			b.Narrower = append(b.Narrower, source)
		}
	}
	narrow(fit.ArticleWidth)
	wish.Width = fit.ArticleWidth
	if err := fit.Check(size, wish); err != nil {
		return "", err
	}
	fitsArticle := size.Fits(fit.ArticleWidth)
	narrow(fit.ColumnWidth)
	if size.Height > fit.MaxPoints { // TeX could not even measure it
		b.Narrower = b.Narrower[:len(b.Narrower)-1]
	}
	if fitsArticle && !size.Fits(fit.ColumnWidth) {
		wish.Note("the figure fits a page but not one of two columns; --width column lays it out for that")
	}
	return b.Write(false), nil
}

func (b Box) caption() string { return cmp.Or(b.TeXCaption, Escape(b.Caption)) }

func (b Box) usePackages() string {
	return `\usepackage{` + strings.Join(b.Packages, `} \usepackage{`) + "}"
}

// narrowing takes back what a wide font, or type of 11 points, adds to a table. The fragment needs graphicx for
// nothing else, so it also does without.
const narrowing = `\ifdim\wd0>\linewidth\ifdim%v\wd0<\linewidth\ifdefined\resizebox` +
	`\setbox0=\hbox{\resizebox{\linewidth}{\height}{\box0}}\fi\fi\fi` + "\n"

// mostNarrowed is the share of its width at which a table is still easy to read. Past that, TeX is left to warn.
const mostNarrowed = 0.8

// fragment returns b for \input. With a caption it is a float.
func (b Box) fragment() string {
	needs := `% Needs ` + b.usePackages() + `, and with pdflatex \usepackage[T1]{fontenc}.` + "\n"
	if NeedsUnicode(b.Source + b.caption()) {
		needs = `% Needs ` + b.usePackages() + `, and lualatex with \usepackage{fontspec} and a font that has its characters.` + "\n"
	}
	box := `\begingroup\setbox0=\hbox{%` + "\n" + b.Source + "}%\n"
	for _, source := range b.Narrower {
		box += `\ifdim\wd0>\linewidth\setbox0=\hbox{% the same for a narrower line` + "\n" + source + "}\\fi\n"
	}
	if b.mayGrow {
		box += fmt.Sprintf(narrowing, mostNarrowed)
	}
	box += `\leavevmode\box0\endgroup` + "\n"
	if b.caption() == "" {
		return needs + box
	}
	caption := `\caption{` + b.caption() + "}\n"
	if b.Label != "" {
		caption += `\label{` + b.Label + "}\n"
	}
	body := box + caption
	if b.Float == "table" {
		body = caption + `\smallskip` + "\n" + box
	}
	float := b.Float
	if b.bothColumns {
		float += "*"
	}
	return needs + `\begin{` + float + "}\n\\centering\n" + body + `\end{` + float + "}\n"
}

// document returns a document of one page, cut to the size of b. It needs no class or package
// beyond those of a small TeX installation.
func (b Box) document() string {
	caption := ""
	if b.caption() != "" {
		caption = `\setbox0=\vbox{\hsize=\ifdim\wd0<200pt 200pt\else\wd0\fi\centering\leavevmode\box0\par\medskip` + "\n" +
			b.caption() + `\par}` + "\n"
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
