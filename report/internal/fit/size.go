package fit

import (
	"fmt"

	"github.com/provq/provq/report/internal/rich"
	"github.com/provq/provq/report/internal/view"
)

// Centimetre is one in TeX's points, the unit of all lengths here.
const Centimetre = 72.27 / 2.54

// The usual widths of text.
const (
	ColumnWidth  = 8 * Centimetre  // fits a column of LaTeX's article, ACM's and IEEE's papers
	ArticleWidth = 345             // LaTeX's article with one column
	PageWidth    = 16 * Centimetre // fits two such columns
)

// MaxPoints is the largest side of a page of PDF, and a little less than the largest length that TeX can hold.
const MaxPoints = 14400

// Size is that of something drawn.
type Size struct{ Width, Height float64 }

// Within reports whether s is no wider than room.
func (s Size) Within(room float64) bool { return s.Width <= room+rich.Tolerance }

// Fits reports whether s fits a page whose text is so wide.
func (s Size) Fits(room float64) bool { return s.Within(room) && s.Height <= pageHeight }

// pageHeight leaves room for a caption on a page of LaTeX's article, which has 550 points and is shorter than a journal's.
const pageHeight = 510

// TooLarge says that a figure needs fewer rows.
type TooLarge struct {
	Share   float64 // of its size that there is room for
	ForPage bool    // it could be drawn, but is taller than a page
}

func (TooLarge) Error() string {
	return "the figure is larger than its format can hold; select fewer columns or models"
}

// Check returns a TooLarge, or else notes where a figure passes the width that was asked for or the height of its page.
func Check(s Size, wish view.Print) error {
	tall := wish.Width > 0 && s.Height > pageHeight
	switch {
	case tall && s.Height*(1-wish.Spare) < pageHeight:
		return TooLarge{Share: pageHeight / s.Height, ForPage: true}
	case max(s.Width, s.Height) > MaxPoints:
		return TooLarge{Share: MaxPoints / max(s.Width, s.Height)}
	case tall:
		wish.Note(fmt.Sprintf("the figure is %.1f cm tall, more than a page holds; draw less with --max-rows, --columns or --omit", s.Height/Centimetre))
	}
	if wish.Width > 0 && !s.Within(wish.Width) {
		wish.Note(fmt.Sprintf("the figure needs a width of %.1f cm, not %.1f cm, to keep its type readable", s.Width/Centimetre, wish.Width/Centimetre))
	}
	return nil
}
