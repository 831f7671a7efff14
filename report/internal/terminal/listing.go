package terminal

import (
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/report/internal/rich"
)

// A Tone is how text is set off, where there is colour.
type Tone string

// The tones.
const (
	Plain  Tone = ""
	Strong Tone = bold
	Quiet  Tone = faint
	Alarm  Tone = "1;31"
	Chart  Tone = "36"
)

// Screen gathers paragraphs and listings that fit a width. It makes all text safe.
type Screen struct {
	Width int
	Color bool
	Lines []string
}

func (s *Screen) toned(text string, tone Tone) string {
	if !s.Color || tone == Plain || strings.TrimSpace(text) == "" {
		return text
	}
	return "\x1b[" + string(tone) + "m" + text + "\x1b[0m"
}

// Gap leaves a line empty.
func (s *Screen) Gap() { s.Lines = append(s.Lines, "") }

// Paragraph adds text after a margin. It starts with lead, in a tone; further lines are indented a little more.
func (s *Screen) Paragraph(margin int, lead string, tone Tone, text string) {
	const hang = 2
	lead = display.Safe(lead)
	for i, plain := range wrapped(lead+display.Safe(text), max(s.Width-margin-hang, 1)) {
		n := min(len(lead), len(plain))
		s.Lines = append(s.Lines, strings.Repeat(" ", margin+hang*min(i, 1))+s.toned(plain[:n], tone)+plain[n:])
		lead = strings.TrimPrefix(lead[n:], " ")
	}
}

// wrapped fills lines with as many words as fit.
func wrapped(text string, width int) (lines []string) {
	for word := range strings.SplitSeq(text, " ") {
		if last := len(lines) - 1; last >= 0 && display.Width(lines[last])+1+display.Width(word) <= width {
			lines[last] += " " + word
			continue
		}
		for _, piece := range rich.Of(word).Wrap(width) {
			lines = append(lines, piece.String())
		}
	}
	return lines
}

// Column is a column of a listing, which is a table without rules.
type Column struct {
	Heading string
	Cells   []string
	Right   bool
	Tone    Tone
	// Rank says which columns are kept when not all fit: the lowest. Those of rank 0 always are.
	Rank int
}

func (c Column) width() int {
	width := display.Width(c.Heading)
	for _, cell := range c.Cells {
		width = max(width, display.Width(cell))
	}
	return width
}

// Listing adds as many columns as fit after a margin. The first alarms rows are set in that tone.
func (s *Screen) Listing(margin int, columns []Column, alarms int) {
	const gap = 2
	columns = slices.Clone(columns)
	order := make([]int, len(columns))
	for i, c := range columns {
		order[i] = i
		columns[i].Heading = display.Safe(c.Heading)
		columns[i].Cells = slices.Clone(c.Cells)
		for row, cell := range c.Cells {
			columns[i].Cells[row] = display.Safe(cell)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return columns[a].Rank - columns[b].Rank })
	widths := make([]int, len(columns)) // 0 for one that is left out
	room := s.Width - margin + gap
	for _, i := range order {
		if width := columns[i].width(); width > 0 && (width+gap <= room || columns[i].Rank == 0) {
			widths[i] = width
			room -= width + gap
		}
	}
	for row := -1; row < len(columns[0].Cells); row++ {
		var cells []string
		for i, c := range columns {
			text, tone := c.Heading, Quiet
			if row >= 0 {
				text, tone = c.Cells[row], c.Tone
			}
			if 0 <= row && row < alarms {
				tone = Alarm
			}
			padding := strings.Repeat(" ", max(widths[i]-display.Width(text), 0))
			switch {
			case widths[i] == 0:
			case c.Right:
				cells = append(cells, padding+s.toned(text, tone))
			default:
				cells = append(cells, s.toned(text, tone)+padding)
			}
		}
		s.Lines = append(s.Lines, strings.TrimRight(strings.Repeat(" ", margin)+strings.Join(cells, strings.Repeat(" ", gap)), " "))
	}
}

// Bars draws the sizes of numbers, the largest at a width. Those below zero are shaded.
func Bars(numbers []float64, width int) []string {
	const eighths = 8
	partial := []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}
	largest := 0.0
	for _, x := range numbers {
		largest = max(largest, math.Abs(x))
	}
	bars := make([]string, len(numbers))
	for i, x := range numbers {
		if x == 0 || math.IsInf(largest, 0) {
			continue
		}
		length := max(int(math.Round(math.Abs(x)/largest*float64(width*eighths))), 1)
		bars[i] = strings.Repeat("█", length/eighths) + partial[length%eighths]
		if x < 0 {
			bars[i] = strings.Repeat("░", max((length+eighths/2)/eighths, 1))
		}
	}
	return bars
}
