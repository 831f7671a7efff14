package report

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
)

// typeset compiles source and returns TeX's log and the text of the PDF without its spaces.
// With -artifacts the files are kept.
func typeset(t *testing.T, engine, source string) (log, text string) {
	t.Helper()
	compiler, reader, dir := tool(t, engine), tool(t, "pdftotext"), t.ArtifactDir()
	if err := os.WriteFile(filepath.Join(dir, "figure.tex"), []byte(source), 0o644); err != nil {
		t.Fatal(err)
	}
	run := func(name string, args ...string) string {
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", name, err, out[max(len(out)-1500, 0):])
		}
		return string(out)
	}
	log = run(compiler, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", `\tracinglostchars=2\input{figure.tex}`)
	return log, squeeze(run(reader, "-raw", "figure.pdf", "-"))
}

func squeeze(s string) string { return strings.Join(strings.Fields(norm.NFC.String(s)), "") }

func wantAll(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, s := range wanted {
		if !strings.Contains(text, s) {
			t.Errorf("%q is missing from:\n%s", s, text)
		}
	}
}

func forTeXFormats(t *testing.T, test func(t *testing.T, format string)) {
	t.Parallel()
	for _, format := range []string{"latex", "tikz"} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			test(t, format)
		})
	}
}

func TestTeXKeepsTextAsText(t *testing.T) {
	forTeXFormats(t, func(t *testing.T, format string) {
		opts := Options{Format: format, Standalone: true, Inputs: true, Caption: "caption " + hostile[0]}
		_, text := typeset(t, "pdflatex", written(t, hostileDoc(threeModels...), opts))
		wantAll(t, text, `caption50%_a&b#{}\~^$`, `\input{x}`, "<script>alert(1)</script>", `a|b\|c`, "Kraków,Éire,Straße",
			`[1]*x*"q"'r'--`, "`tick`!`", `\x1b[31mred\x07`)
	})
}

func TestFragmentsFitAnArticle(t *testing.T) {
	forTeXFormats(t, func(t *testing.T, format string) {
		fragments := []string{
			written(t, q1(threeModels...), Options{Format: format, Inputs: true, Caption: "The first query"}),
			written(t, q1("formula", "why", "lineage", "tropical", "probability"), Options{Format: format}),
			written(t, hostileDoc("where", "how"), Options{Format: format, Labels: "plain", Figure: Figure{Columns: hostile[:4]}}),
			written(t, nestedQ1(threeModels...), Options{Format: format}),
			written(t, editedQ1("how"), Options{Format: format}),
			compared(t, q1(threeModels...), Options{Format: format}),
			compared(t, q1(threeModels...), Options{Format: format, Cell: "result[1].D"}),
			written(t, selectAll("t", []string{"a"}, slices.Repeat([][]string{{"a\nb\nc\nd"}}, 20)), Options{Format: format, Caption: "Tall"}),
		}
		// The preamble is what the fragment's first line asks for.
		needs, _, _ := strings.Cut(fragments[0], ".\n")
		preamble := strings.NewReplacer("% Needs ", "", ", and with pdflatex", "").Replace(needs)
		log, text := typeset(t, "pdflatex", `\documentclass{article}`+preamble+`\usepackage{lmodern}\begin{document}`+"\n\\noindent\n"+
			strings.Join(fragments, "\n\\bigskip\\noindent\n")+`\end{document}`)
		if strings.Contains(log, "Overfull") || strings.Contains(log, "Float too large") {
			t.Errorf("a fragment does not fit the page:\n%s", log)
		}
		wantAll(t, text, "1:Thefirstquery", "R(A,B,C)", "R1S3", "removed", "Onlydependencynames", "result[1].D=7")
	})
}

func TestOtherScripts(t *testing.T) {
	forTeXFormats(t, func(t *testing.T, format string) {
		var notes string
		source := written(t, longDoc(threeModels...), Options{Format: format, Standalone: true, Note: func(n string) { notes += n }})
		wantAll(t, notes, "lualatex")
		t.Run("pdflatex", func(t *testing.T) {
			_, text := typeset(t, "pdflatex", source)
			wantAll(t, text, "[U+6771]")
		})
		t.Run("lualatex", func(t *testing.T) {
			log, text := typeset(t, "lualatex", source)
			if strings.Contains(log, "Missing character") && os.Getenv("PROVQ_REQUIRE_TOOLS") == "" {
				t.Skip("the DejaVu and Noto CJK fonts are not installed")
			}
			wantAll(t, text, "東京都", "Αθήνα", "Москва")
		})
	})
}

func TestFigureTooTallForTeXIsCut(t *testing.T) {
	forTeXFormats(t, func(t *testing.T, format string) {
		rows := make([][]string, 300)
		for i := range rows {
			rows[i] = []string{"a" + strings.Repeat("\n", 7)}
		}
		source := written(t, selectAll("t", []string{"a"}, rows), Options{Format: format, Standalone: true, MaxRows: AllRows})
		_, text := typeset(t, "pdflatex", source)
		wantAll(t, text, "morerows")
	})
}

func TestFragmentsFitAColumnAtFullSize(t *testing.T) {
	forTeXFormats(t, func(t *testing.T, format string) {
		source := `\documentclass[twocolumn]{article}\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs,tikz}` +
			`\parindent=0pt\begin{document}` + "\n"
		for _, width := range []string{"", "column"} {
			opts := Options{Format: format, Inputs: true, Figure: Figure{Width: width}}
			source += written(t, q1("where", "formula", "how", "why", "probability"), opts) + "\n" + compared(t, q1(threeModels...), opts) + "\n"
			opts.Inputs = false
			source += written(t, selectAll("t", hostile[:7], [][]string{hostile[:7]}, "how"), opts) + "\n" + written(t, nestedQ1(threeModels...), opts) + "\n"
		}
		source += written(t, q1("how"), Options{Format: format, Figure: Figure{Width: "page", LaTeXCaption: `Of \textsc{sql}`, LaTeXLabel: "fig:a_1"}})
		log, text := typeset(t, "pdflatex", strings.ReplaceAll(source, `\ifdefined\resizebox`, `\iffalse`)+`\end{document}`)
		if strings.Contains(log, "Overfull") {
			t.Errorf("a fragment does not fit its column as it is:\n%s", log)
		}
		wantAll(t, text, "1:Ofsql")
		wantAll(t, source, "\\caption{Of \\textsc{sql}}\n\\label{fig:a_1}\n", "*}\n\\centering")
	})
}

func TestTallFigureFitsAColumnOfAnArticle(t *testing.T) {
	forTeXFormats(t, func(t *testing.T, format string) {
		tall := selectAll("t", []string{"a"}, slices.Repeat([][]string{{"a\nb\nc"}}, 20))
		log, _ := typeset(t, "pdflatex", `\documentclass[twocolumn]{article}\usepackage{booktabs,tikz}\begin{document}`+"\n"+
			written(t, tall, Options{Format: format, Caption: "Tall", Figure: Figure{Width: "column"}})+`\end{document}`)
		if strings.Contains(log, "Float too large") {
			t.Errorf("the figure is taller than its page:\n%s", log)
		}
	})
}

func TestTableInLargerTypeIsNarrowedToItsLine(t *testing.T) {
	t.Parallel()
	table := compared(t, q1(threeModels...), Options{Format: "latex", Caption: "Wide", Figure: Figure{Width: "column"}})
	for packages, overflows := range map[string]bool{"booktabs": true, "booktabs,graphicx": false} {
		log, _ := typeset(t, "pdflatex", `\documentclass[twocolumn,11pt]{article}\usepackage{`+packages+`}\begin{document}`+"\n"+table+`\end{document}`)
		if strings.Contains(log, "Overfull") != overflows {
			t.Errorf("with %s, overflowing should be %t:\n%s", packages, overflows, log)
		}
	}
}
