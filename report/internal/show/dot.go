package show

import (
	"fmt"
	"iter"
	"strings"

	"github.com/provq/provq/internal/answer/trace"
	"github.com/provq/provq/internal/display"
)

// The colours of a graph. They repeat what its text says.
const (
	dotHeading = "#dde7f3"
	dotTrue    = "#dcf0dc"
	dotFalse   = "#eeeeee"
	dotFaint   = "#666666"
	dotInk     = "#000000"
)

// dotWidth is the most characters in a line of a box. Graphviz refuses very long ones.
const dotWidth = 400

// A graph draws the trace as a tree: a box for each iteration and each branch, with a line for each of
// its steps, and an arrow from each loop and cond to the boxes within it.
type graph struct {
	*output
	boxes int
}

func writeDOT(o *output) {
	o.write("digraph trace {\n  graph [rankdir=LR, ordering=out, nodesep=0.15, ranksep=0.45, fontname=\"Helvetica\", fontsize=11];\n",
		"  node [shape=plain, fontname=\"Courier\", fontsize=10];\n  edge [color=\"", dotFaint, "\", arrowsize=0.6];\n")
	if lines := o.heading(); lines != nil {
		o.write("  labelloc=t; labeljust=l; label=<")
		for _, line := range lines {
			o.write(dotText(line), `<br align="left"/>`)
		}
		o.write(">;\n")
	}
	(&graph{output: o}).box("", o.root())
	o.write("}\n")
}

// dotText escapes text for an HTML-like label, in which Graphviz also expands \N and its kin.
func dotText(text string) string { return dotEscaper.Replace(display.Safe(trace.Clip(text, dotWidth))) }

var dotEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", `\`, `\\`,
	"\ufffe", "\ufffd", "\uffff", "\ufffd")

func dotRow(attributes, color, text, remark string) string {
	if remark != "" {
		remark = `<font color="` + dotFaint + `">  ` + dotText(remark) + "</font>"
	}
	return `<tr><td align="left"` + attributes + `><font color="` + color + `">` + dotText(text) + "</font>" + remark + "</td></tr>"
}

func fill(color string) string { return ` bgcolor="` + color + `"` }

// box draws entries under a title, if there is one, and returns the name of their box.
func (g *graph) box(title string, entries iter.Seq[entry]) string {
	g.boxes++
	name := fmt.Sprintf("b%d", g.boxes)
	var rows, arrows []string
	if title != "" {
		rows = append(rows, dotRow(fill(dotHeading), dotInk, title, ""))
	}
	for e := range entries {
		port := fmt.Sprintf("s%d", len(rows))
		attributes := ` port="` + port + `"`
		arrow := func(to string) { arrows = append(arrows, name+":"+port+":e -> "+to+":w") }
		switch {
		case e.outside > 0:
			rows = append(rows, dotRow("", dotFaint, e.head(), ""))
		case e.Loop != nil:
			rows = append(rows, dotRow(attributes, dotInk, e.head()+", {...}"+e.tail(), g.remark(e).String()))
			for it := range e.iterations {
				arrow(g.box("["+it.element+"]", it.body))
			}
			for _, line := range e.omissions() {
				rows = append(rows, dotRow("", dotFaint, "  "+line, ""))
			}
		case e.branch != nil:
			shade := dotFalse
			if e.Taken {
				shade = dotTrue
			}
			rows = append(rows, dotRow(attributes+fill(shade), dotInk, e.head()+", ...)", g.remark(e).String()))
			arrow(g.box("", e.branch))
		default:
			rows = append(rows, dotRow("", dotInk, e.head(), g.remark(e).String()))
		}
	}
	g.write("  ", name, ` [label=<<table border="1" color="`, dotFaint, `" cellborder="0" cellspacing="0" cellpadding="2">`,
		"\n    ", strings.Join(rows, "\n    "), "</table>>];\n")
	for _, arrow := range arrows {
		g.write("  ", arrow, ";\n")
	}
	return name
}
