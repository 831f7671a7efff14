package input

import (
	"path/filepath"
	"slices"
	"strings"
)

// The extensions of tables, in lower case.
var (
	packedExtensions = []string{".gz", ".zst", ".zip"}
	textExtensions   = []string{".csv", ".tsv", ".txt"}
	jsonExtensions   = []string{".json", ".jsonl", ".ndjson"}
	otherExtensions  = []string{".xlsx", ".xlsm", ".parquet"}
)

func trimExtension(name string, extensions ...[]string) string {
	ext := filepath.Ext(name)
	if slices.Contains(slices.Concat(extensions...), strings.ToLower(ext)) {
		return strings.TrimSuffix(name, ext)
	}
	return name
}

// TrimExtensions removes the extensions that mark a file as a table.
func TrimExtensions(name string) string {
	return trimExtension(trimExtension(name, packedExtensions), textExtensions, jsonExtensions, otherExtensions)
}

// Extension returns, in lower case, the extension that a file has when it is unpacked.
func Extension(name string) string {
	return strings.ToLower(filepath.Ext(trimExtension(name, packedExtensions)))
}

// NamedAsText reports whether a file's name says that it is delimited text.
func NamedAsText(name string) bool { return slices.Contains(textExtensions, Extension(name)) }

// NamedAsJSON reports whether a file's name says that it is JSON.
func NamedAsJSON(name string) bool { return slices.Contains(jsonExtensions, Extension(name)) }

// IsHidden reports whether a file is not meant to be seen, as the lock that Excel keeps beside an open workbook is not.
func IsHidden(base string) bool { return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$") }
