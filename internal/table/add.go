package table

// Add adds a table by name, as a NAME=file argument does.
func (c *Catalog) Add(s Source) error { return c.give(s) }
