// Package layout holds the tests of the module's shape: which names other modules can import, and
// which folder may import which.
package layout
