package plan

import "github.com/provq/provq/nrc"

func (c *compiler) window(*Site, *nrc.Window) *Shape { panic("plan: a window cannot be planned yet") }
