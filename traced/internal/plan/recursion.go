package plan

import "github.com/provq/provq/nrc"

func (c *compiler) recursion(_ *Site, term *nrc.Recursion) *Shape {
	panic(nrc.Errorf(term.At, "a recursion cannot be run yet"))
}
