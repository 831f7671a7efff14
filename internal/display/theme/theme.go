// Package theme is the look that the explorer and the static HTML page share.
package theme

import _ "embed"

// CSS defines the colours, for light and dark, and the fonts.
//
//go:embed theme.css
var CSS string
