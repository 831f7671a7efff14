package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/provq/provq/internal/answer"
	"github.com/provq/provq/internal/answer/wording"
	"github.com/provq/provq/internal/display"
	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/report/internal/figure"
	"github.com/provq/provq/report/internal/fit"
	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/tex"
	"github.com/provq/provq/report/internal/view"
)

// chartFormats are those in which an explanation is a chart. For latex it is the picture of tikz.
var chartFormats = []string{"svg", "pdf", "png", "tikz", "latex"}

// How many bars a group has: at most, and by default if there are several tables.
const (
	mostBars    = 1000
	barsOfTable = 5
)

// writeExplanationChart draws fewer bars until the format, or the page that the chart is for, can hold them.
func writeExplanationChart(ctx context.Context, w io.Writer, e *answer.Explanation, o ExplanationOptions) error {
	if err := checkChart(e, o); err != nil {
		return err
	}
	asked := cmp.Or(o.Top, usualTop)
	if o.Top == 0 && e.Breakdown == nil && len(e.Sources) > 1 {
		asked = barsOfTable
	}
	top := min(asked, mostBars)
	if asked == AllRows {
		top = mostBars
	}
	for {
		c := &charter{Explanation: e, ctx: ctx, opts: o, top: top}
		text, err := c.draw()
		if large, cut := errors.AsType[fit.TooLarge](err); cut && c.longest > 1 {
			top = max(min(int(float64(c.longest)*large.Share), c.longest-1), 1)
			continue
		}
		if err != nil {
			return err
		}
		if top != asked && c.cut {
			c.note(fmt.Sprintf("the chart has room for only %s in a group; --format json lists them all", display.Count(top, "bar")))
		}
		for i := 0; i < len(c.notes) && o.Note != nil; i++ {
			o.Note(c.notes[i])
		}
		_, err = io.WriteString(w, text)
		return err
	}
}

// checkChart refuses a cell that has no chart, and choices that do not apply to one.
func checkChart(e *answer.Explanation, o ExplanationOptions) error {
	switch f := o.Figure; {
	case !e.HasEffects():
		return fmt.Errorf("%s is not a number, so it has no effects to chart; the formats table and json say where it came from", e.Label)
	case f.Arrows != nil || f.OutputLabels:
		return errors.New("a chart has no arrows or output labels")
	case len(f.Titles) > 1:
		return errors.New("a chart has one title")
	case f.Columns != nil && e.Breakdown != nil:
		return errors.New("--columns describes rows, and a chart with --by has none")
	}
	if err := checkColumns(o.Figure.Columns, nil, e.Tables); err != nil {
		return err
	}
	return o.forFigure().Check()
}

// charter makes the chart of an explanation, with at most top bars in a group.
type charter struct {
	*answer.Explanation
	ctx  context.Context
	opts ExplanationOptions
	top  int

	chart   view.Chart
	longest int  // of the groups so far
	cut     bool // some group has more than top
	notes   []string
}

func (c *charter) note(text string) { c.notes = append(c.notes, text) }

func (c *charter) draw() (string, error) {
	if err := c.groups(); err != nil {
		return "", err
	}
	page := &view.Page{Caption: display.Safe(c.opts.Caption), Query: code(c.Query), Key: c.key(), Remarks: c.findings()}
	page.Print = c.opts.forFigure().print(c.note)
	if c.opts.Top == 0 && c.longest > leastListed {
		page.Print.Spare = 1
	}
	choices := c.opts.Figure
	if !slices.Contains(choices.Omit, titlesPart) {
		c.chart.Title = safeText(c.headline())
	}
	for _, title := range choices.Titles {
		c.chart.Title = authorsTitle(title)
	}
	choices.omit(page)
	format := choose(c.opts.Format == "latex", "tikz", c.opts.Format)
	text, err := figure.DrawChart(page, &c.chart, format)
	if format == "tikz" && tex.NeedsUnicode(text) {
		c.note(tex.UnicodeNote)
	}
	return text, err
}

// headline calls the cell by its column where that is enough, as a figure's reader has no result[2].
func (c *charter) headline() string {
	text := wording.Headline(c.Explanation)
	_, column, _ := strings.Cut(c.Label, "].")
	if c.Row > 0 && len(c.Names) == 0 || strings.Trim(column, "0123456789") == "" {
		return text
	}
	if strings.HasPrefix(column, `"`) {
		column = strings.ReplaceAll(column[1:len(column)-1], `""`, `"`)
	}
	return column + strings.TrimPrefix(text, c.Label)
}

// groups adds the parts of the breakdown or else the rows of each table, and then any double counting.
func (c *charter) groups() error {
	if c.Breakdown != nil {
		c.parts()
	}
	for i := 0; i < len(c.Sources) && c.Breakdown == nil; i++ {
		if err := c.rows(&c.Sources[i]); err != nil {
			return err
		}
	}
	enlargeSmallGroups(c.chart.Groups)
	for _, r := range c.Repeats {
		c.fans(r)
	}
	return context.Cause(c.ctx)
}

// enlargeSmallGroups lengthens, by a round factor that its title then gives, the bars of a group that could
// not be told apart beside another's. One sale is such a sliver beside the product that it is of.
func enlargeSmallGroups(groups []view.Bars) {
	const leastRatio = 10
	largest := view.Largest(groups...)
	for i, group := range groups {
		ratio := largest / view.Largest(group)
		if !(leastRatio <= ratio && ratio <= math.MaxInt32) {
			continue
		}
		factor := math.Pow(10, math.Floor(math.Log10(ratio)))
		factor *= math.Floor(ratio / factor)
		for b := range group.Bars {
			group.Bars[b].Size *= factor
		}
		groups[i].Title = group.Title.Add(" (bars enlarged " + display.Number(int(factor)) + " times)")
	}
}

// add adds a group, whose bars have these effects and are among so many.
func (c *charter) add(name, title string, bars []view.Bar, effects []scalar.Value, among int) {
	for i, amount := range wording.Column(effects) {
		bar := &bars[i]
		bar.Name, bar.Detail = display.Safe(bar.Name), display.Safe(bar.Detail)
		bar.Amount, bar.Share = withMinus(amount), withMinus(wording.Share(effects[i], c.Value))
		if effects[i].Valid {
			bar.Size = answer.Approximate(effects[i])
		} else {
			bar.Amount, bar.Needed = "needed", true
		}
	}
	c.chart.Groups = append(c.chart.Groups, view.Bars{Title: safeText(name + ": " + title), Bars: bars})
	c.longest = max(c.longest, len(bars))
	c.cut = c.cut || among > len(bars) && len(bars) == c.top
}

// withMinus gives a number a minus sign in place of a hyphen.
func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }

func (c *charter) rows(s *answer.Sources) error {
	ranked := tried(s, c.top)
	rows := rowsAt(s, ranked)
	details, err := c.details(s, rows)
	if err != nil {
		return err
	}
	bars := make([]view.Bar, len(ranked))
	effects := make([]scalar.Value, len(ranked))
	for i, at := range ranked {
		bars[i] = view.Bar{Name: rowLabel(c.Tables, s.Table, rows[i]), Detail: details[i]}
		bars[i].Repeated = slices.ContainsFunc(c.Repeats, func(r answer.Repeat) bool { return r.Table == s.Table && r.Rows.Has(int(rows[i])) })
		if bars[i].Repeated {
			bars[i].Name += " ×" + display.Number(int(s.Times[at]))
		}
		effects[i] = s.Effects.At(int(at))
	}
	c.add(c.Tables[s.Table].Name, listingTitle(s, len(ranked)), bars, effects, len(s.Rows))
	return nil
}

// details describes some rows by the columns that the author names, or else by one that seems to be a name.
func (c *charter) details(s *answer.Sources, rows []int32) ([]string, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	records, err := c.Records[s.Table].Read(c.ctx, rows)
	if err != nil {
		return nil, err
	}
	table := c.Tables[s.Table]
	columns := named(c.opts.Figure.Columns, qualified(table))
	for column := 0; column < len(table.Columns) && c.opts.Figure.Columns == nil; column++ {
		if rankOfColumn(s, column, records) == rankOfName && records[0][column].Type.Kind == scalar.Text {
			columns = []int{column}
		}
	}
	details := make([]string, len(rows))
	for i, record := range records {
		var texts []string
		for _, column := range columns {
			if text := cellText(record[column]); table.Key == nil || table.Key(int(rows[i])) != text { // else the label says it
				texts = append(texts, text)
			}
		}
		details[i] = strings.Join(texts, ", ")
	}
	return details, nil
}

func (c *charter) parts() {
	b := c.Breakdown
	parts, title := topParts(c.Explanation, c.top)
	bars := make([]view.Bar, len(parts))
	effects := make([]scalar.Value, len(parts))
	for i, part := range parts {
		bars[i] = view.Bar{Name: cellText(part.Value), Detail: display.Count(part.Rows.Len(), "row")}
		effects[i] = part.Effect
	}
	c.add("By "+wording.ColumnName(c.Tables, b.Table, b.Column), title, bars, effects, len(b.Parts))
}

// fans adds a bar for what each of the largest cases of double counting adds.
func (c *charter) fans(r answer.Repeat) {
	var bars []view.Bar
	var effects []scalar.Value
	for _, fan := range r.Fans[:min(len(r.Fans), fansListed, c.top)] {
		if !fan.Excess.Valid {
			continue
		}
		const fewRuns = 2
		bar := view.Bar{Name: fmt.Sprintf("%s ×%s", display.Count(fan.Rows.Len(), "row"), display.Number(fan.Times)), Repeated: true}
		if fan.Through != nil {
			bar.Detail = "by " + c.Tables.FormatSet(fan.Through, label.Plain, fewRuns)
		}
		bars = append(bars, bar)
		effects = append(effects, fan.Excess)
	}
	title := "what the extra terms add"
	if len(bars) < r.FanCount {
		title += fmt.Sprintf(", in %d of %s", len(bars), display.Count(r.FanCount, "case"))
	}
	if bars != nil {
		c.add("Double counting of "+c.Tables[r.Table].Name, title, bars, effects, len(bars))
	}
}

// key says how to read the bars that there are.
func (c *charter) key() []rich.Text {
	if c.chart.Groups == nil {
		return nil
	}
	text := "An effect is the value less what it would be without " + choose(c.Breakdown == nil, "the row.", "those rows.")
	has := func(test func(view.Bar) bool) bool {
		return slices.ContainsFunc(c.chart.Groups, func(g view.Bars) bool { return slices.ContainsFunc(g.Bars, test) })
	}
	if has(func(b view.Bar) bool { return b.Needed }) {
		text += " Needed: there would be no value."
	}
	if has(func(b view.Bar) bool { return b.Repeated }) {
		text += " ×n: counted n times."
	}
	return []rich.Text{rich.Of(text)}
}

// findings says what the cell is made of and what double counting adds in all.
func (c *charter) findings() []rich.Text {
	sentence, parts := wording.Makeup(c.Explanation)
	// After the key, "It" would seem to be an effect.
	if rest, found := strings.CutPrefix(sentence, "It is "); found {
		sentence = "The value is " + rest
	}
	for _, part := range parts {
		sentence += " " + part + "."
	}
	texts := []rich.Text{safeText(sentence)}
	for _, r := range c.Repeats {
		texts = append(texts, safeText(wording.Repeat(c.Explanation, r)))
	}
	return texts
}
