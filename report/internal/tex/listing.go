package tex

import (
	"fmt"
	"strings"

	"github.com/provq/provq/internal/display"
)

// A Listing is a trace or a program. Each of its lines is a paragraph, so TeX fits it to any column and
// breaks it across pages, in type that keeps its size.
type Listing struct {
	lines       []string
	endsHeading bool
}

// UnicodeNote is for the author of LaTeX of which NeedsUnicode holds.
const UnicodeNote = "the text has characters that pdflatex cannot set; compile it with lualatex"

// Len returns how many lines there are.
func (l *Listing) Len() int { return len(l.lines) }

// Heading adds a line of plain text, which stays on the page of the next.
func (l *Listing) Heading(text string) {
	space := ""
	if l.lines != nil && !l.endsHeading {
		space = `\medskip`
	}
	l.lines = append(l.lines, space+`\provqheading{`+Breakable(text)+"}")
	l.endsHeading = true
}

// Line adds a line of Notation that starts so many characters from the left. An element may stand in the
// room before it. The remark is LaTeX.
func (l *Listing) Line(column int, element, text, remark string) {
	source := Notation(text)
	if element != "" {
		source = fmt.Sprintf(`\provqelement{%d}{%s}`, display.Width(element), Notation(element)) + source
	}
	if remark != "" {
		source += `\provqremark{` + remark + "}"
	}
	l.lines = append(l.lines, fmt.Sprintf(`\provqline{%d}{%s}`, column, folded(source)))
	l.endsHeading = false
}

// folded turns some spaces of a very long line into line ends, which TeX reads alike. It has room
// for a line of only so many bytes.
func folded(source string) string {
	const longest = 2000
	out := []byte(source)
	start := 0
	for i, c := range out {
		if c == ' ' && i-start > longest {
			out[i], start = '\n', i
		}
	}
	return string(out)
}

// listingStart sets the size of the paper's traces. A character of indentation is .42em, about the width of
// a letter. A remark goes whole to the right of its line, or else below it.
const listingStart = `\par\begingroup\small\frenchspacing \advance\baselineskip1pt
\parindent=0pt \parskip=0pt \rightskip=0pt plus 1fil \parfillskip=0pt \hyphenpenalty=10000
\def\provqheading#1{{\leftskip=0pt \noindent\itshape#1\par}\nobreak}%
\def\provqline#1#2{\leftskip=\dimexpr.42em*#1\relax \ifdim\leftskip>.45\linewidth \leftskip=.45\linewidth\fi
  \advance\leftskip2em \noindent\kern-2em #2\par}%
\def\provqelement#1#2{\dimen0=\dimexpr.42em*#1\relax \setbox0=\hbox{#2}\ifdim\wd0<\dimen0 \wd0=\dimen0 \fi \kern-\dimen0 \box0 }%
\def\provqremark#1{\setbox0=\hbox{\footnotesize\(\triangleright\)~#1}%
  \ifdim\wd0<\dimexpr\linewidth-\leftskip-1em\relax \penalty0\null\nobreak\hskip1em plus 1fill\box0
  \else \break{\footnotesize\(\triangleright\)~#1}\fi}%
`

// listingPages starts a document whose pages are each cut to what they hold.
const listingPages = `\begin{document}
\begingroup\hoffset=-1in \voffset=-1in
\output={\setbox0=\vbox{\kern6pt\hbox{\kern6pt\vbox{\unvbox255}\kern6pt}\kern6pt}%
  \ifdefined\pagewidth \global\pagewidth=\wd0 \global\pageheight=\ht0 \else \global\pdfpagewidth=\wd0 \global\pdfpageheight=\ht0 \fi
  \shipout\box0}
`

// Write returns l as a document if standalone, else as a fragment.
func (l *Listing) Write(standalone bool) string {
	body := listingStart + strings.Join(l.lines, "\n") + "\n\\endgroup\n"
	if standalone {
		return `\documentclass{article}` + "\n" + fonts(body) + listingPages + body + "\\penalty-10000\n\\endgroup\n\\end{document}\n"
	}
	const apart = `\par\addvspace{\medskipamount}` + "\n" // from the text around it, as a display is
	body = apart + body + apart
	if NeedsUnicode(body) {
		return `% Needs lualatex with \usepackage{fontspec} and a font that has its characters.` + "\n" + body
	}
	return `% Needs, with pdflatex, \usepackage[T1]{fontenc}.` + "\n" + body
}
