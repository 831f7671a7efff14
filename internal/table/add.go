package table

// Add adds a table by name, as a NAME=file argument does.
func (c *Catalog) Add(s Source) error { return c.give(s) }

// GivenPaths returns the files that were named one by one, rather than found in a folder.
func (c *Catalog) GivenPaths() (paths []string) {
	for _, s := range c.given {
		if s.Reader == nil {
			paths = append(paths, s.Path)
		}
	}
	return paths
}
