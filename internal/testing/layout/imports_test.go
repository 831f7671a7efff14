package layout

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const (
	root   = "../../.."
	module = "github.com/provq/provq"
)

// sources parses the module's Go files, by folder. It takes either the tests or all the others.
func sources(t *testing.T, tests bool) map[string][]*ast.File {
	t.Helper()
	files := map[string][]*ast.File{}
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "bench", "node_modules", "testdata"}, entry.Name()):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") != tests:
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)
		if err != nil {
			return err
		}
		folder, err := filepath.Rel(root, filepath.Dir(name))
		folder = filepath.ToSlash(folder)
		files[folder] = append(files[folder], file)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// imports returns the folders of this module that a file imports.
func imports(file *ast.File) []string {
	var folders []string
	for _, spec := range file.Imports {
		name, _ := strconv.Unquote(spec.Path.Value)
		if rest, ours := strings.CutPrefix(name, module); ours {
			folders = append(folders, path.Join(".", rest))
		}
	}
	return folders
}

func top(folder string) string {
	first, _, _ := strings.Cut(folder, "/")
	return first
}

// mayImport says which other top-level folders each may import, besides internal.
var mayImport = map[string][]string{
	"nrc":      {},
	"sqlfront": {"nrc"},
	"internal": {"nrc", "sqlfront"},
	"traced":   {"nrc", "sqlfront"},
	"report":   {"nrc"},
	".":        {"nrc", "sqlfront", "traced", "report"},
	"cmd":      {"nrc", "sqlfront", "traced", "report", "."},
}

func TestImportsRunOneWay(t *testing.T) {
	for folder, files := range sources(t, false) {
		allowed, known := mayImport[top(folder)]
		if !known {
			t.Errorf("%s is in none of the stages", folder)
		}
		for _, file := range files {
			for _, imported := range imports(file) {
				stage := top(imported)
				crosses := stage != top(folder) && stage != "internal" && !slices.Contains(allowed, stage)
				forTests := strings.HasPrefix(imported, "internal/testing/") && !strings.HasPrefix(folder, "internal/testing/")
				if crosses || forTests || folder == "internal/display" {
					t.Errorf("%s must not import %s", folder, imported)
				}
			}
		}
	}
}

func importable(folder string) bool {
	return top(folder) != "cmd" && !slices.Contains(strings.Split(folder, "/"), "internal")
}

func TestImportablePackagesHaveACommentAndAnExample(t *testing.T) {
	tests := sources(t, true)
	for folder, files := range sources(t, false) {
		if !importable(folder) {
			continue
		}
		if !slices.ContainsFunc(files, func(f *ast.File) bool { return f.Doc != nil }) {
			t.Errorf("%s has no package comment", folder)
		}
		if !slices.ContainsFunc(tests[folder], isExampleForOutsiders) {
			t.Errorf("%s has no example that another module could run", folder)
		}
	}
}

func isExampleForOutsiders(file *ast.File) bool {
	hidden := func(folder string) bool { return !importable(folder) }
	return strings.HasSuffix(file.Name.Name, "_test") && !slices.ContainsFunc(imports(file), hidden) &&
		slices.ContainsFunc(doc.Examples(file), func(e *doc.Example) bool { return e.Output != "" })
}
