package layout

import (
	"flag"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add new exported names to the lists in testdata; none is ever removed")

// TestExportedNames holds each importable package to its list of names, which are promises.
func TestExportedNames(t *testing.T) {
	unvisited, err := filepath.Glob("testdata/*.txt")
	if err != nil {
		t.Fatal(err)
	}
	for folder, files := range sources(t, false) {
		if !importable(folder) {
			continue
		}
		list := filepath.Join("testdata", strings.ReplaceAll(path.Join("provq", folder), "/", ".")+".txt")
		unvisited = slices.DeleteFunc(unvisited, func(name string) bool { return name == list })
		var names []string
		for _, file := range files {
			names = append(names, exported(file)...)
		}
		holdToList(t, list, names)
	}
	if len(unvisited) > 0 {
		t.Errorf("the packages of %v are gone", unvisited)
	}
}

func holdToList(t *testing.T, list string, names []string) {
	t.Helper()
	text, err := os.ReadFile(list)
	if err != nil && !*update {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, name := range promised {
		if !slices.Contains(names, name) {
			t.Errorf("%s: this is gone or has changed, which breaks programs: %s", list, name)
		}
	}
	if *update {
		all := slices.Compact(slices.Sorted(slices.Values(append(promised, names...))))
		if err := os.WriteFile(list, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, name := range names {
		if !slices.Contains(promised, name) {
			t.Errorf("%s: this is new; if it is to be promised, run with -update: %s", list, name)
		}
	}
}

// exported returns a line for each exported declaration, field and method of a file.
func exported(file *ast.File) (lines []string) {
	for _, decl := range file.Decls {
		if function, ok := decl.(*ast.FuncDecl); ok {
			lines = append(lines, functionLines(function)...)
		}
		if general, ok := decl.(*ast.GenDecl); ok {
			lines = append(lines, generalLines(general)...)
		}
	}
	return lines
}

func functionLines(f *ast.FuncDecl) []string {
	receiver := ""
	if f.Recv != nil {
		receiver = types.ExprString(f.Recv.List[0].Type)
		if !token.IsExported(strings.TrimPrefix(receiver, "*")) {
			return nil
		}
		receiver = "(" + receiver + ") "
	}
	if !f.Name.IsExported() {
		return nil
	}
	return []string{"func " + receiver + f.Name.Name + signature(f.Type)}
}

// signature leaves out the names of parameters, which no caller depends on.
func signature(f *ast.FuncType) string {
	return strings.TrimSpace(typeList("[", f.TypeParams, "]") + typeList("(", f.Params, ")") + typeList(" (", f.Results, ")"))
}

func typeList(open string, fields *ast.FieldList, end string) string {
	if fields == nil {
		return ""
	}
	var list []string
	for _, field := range fields.List {
		list = append(list, slices.Repeat([]string{types.ExprString(field.Type)}, max(len(field.Names), 1))...)
	}
	return open + strings.Join(list, ", ") + end
}

func generalLines(decl *ast.GenDecl) (lines []string) {
	var repeated string // the type and value that a constant takes from the one above it
	for position, spec := range decl.Specs {
		if t, ok := spec.(*ast.TypeSpec); ok && t.Name.IsExported() {
			lines = append(lines, typeLines(t)...)
		}
		values, ok := spec.(*ast.ValueSpec)
		if !ok {
			continue
		}
		if values.Type != nil || values.Values != nil {
			repeated = typeAndValue(values)
		}
		for _, name := range values.Names {
			if name.IsExported() {
				lines = append(lines, fmt.Sprint(decl.Tok, " ", name.Name, strings.ReplaceAll(repeated, "iota", fmt.Sprint(position))))
			}
		}
	}
	return lines
}

func typeAndValue(spec *ast.ValueSpec) (text string) {
	if spec.Type != nil {
		text = " " + types.ExprString(spec.Type)
	}
	for _, value := range spec.Values {
		text += " = " + types.ExprString(value)
	}
	return text
}

func typeLines(spec *ast.TypeSpec) []string {
	head := "type " + spec.Name.Name + typeList("[", spec.TypeParams, "]")
	if structure, ok := spec.Type.(*ast.StructType); ok {
		return memberLines(head+" struct", structure.Fields)
	}
	if methods, ok := spec.Type.(*ast.InterfaceType); ok {
		return memberLines(head+" interface", methods.Methods)
	}
	return []string{head + " " + types.ExprString(spec.Type)}
}

func memberLines(head string, members *ast.FieldList) []string {
	lines := []string{head}
	for _, member := range members.List {
		kind := types.ExprString(member.Type)
		if function, ok := member.Type.(*ast.FuncType); ok {
			kind = "func" + signature(function)
		}
		if member.Names == nil {
			lines = append(lines, head+", embedded "+kind)
		}
		for _, name := range member.Names {
			if name.IsExported() {
				lines = append(lines, head+", "+name.Name+" "+kind)
			}
		}
	}
	return lines
}
