package literal_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/provq/provq/internal/testing/literal"
	"github.com/provq/provq/nrc/anf"
)

func execute(t *testing.T, query string) *literal.Execution {
	t.Helper()
	x, err := literal.Run(anf.Normalize(compile(t, query)), tables)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return x
}

const sumOfN = "sum{ if n.X > 1 then n.X else 0 | n in N }"

func TestRunGivesThePapersTree(t *testing.T) {
	var got []string
	for _, n := range execute(t, sumOfN).Tree.Nodes() {
		got = append(got, n.String())
	}
	want := []string{
		`l <- Fold[input{2 0 -2}] of 2 = "5"`,
		`x2[1] <- Field[input{2 0 -1}] from input{2 0 0} = "NULL"`,
		`x3[1] <- Call[x2[1] ] = "NULL"`,
		`x1[1] <- If[x3[1]] false = "0"`,
		`x1[1] <- Const[] = "0"`,
		`x2[2] <- Field[input{2 2 -1}] from input{2 2 0} = "5"`,
		`x3[2] <- Call[x2[2] ] = "true"`,
		`x1[2] <- If[x3[2]] true = "5"`,
		`x1[2] <- Field[input{2 2 -1}] from input{2 2 0} = "5"`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("the trace is\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestTraceTypingRejects(t *testing.T) {
	for message, spoil := range map[string]func(first, second literal.Tree){
		"is not in scope":    func(first, second literal.Tree) { second[1].Args[0] = first[0].Out },
		"has the type int":   func(first, _ literal.Tree) { first[2].Args[0] = first[0].Out },
		"has another result": func(first, _ literal.Tree) { first[2].Branch[0].Out = first[0].Out },
	} {
		tree := execute(t, sumOfN).Tree
		spoil(tree[0].Iterations[0].Body, tree[0].Iterations[1].Body)
		if _, err := tables.TypeOf(tree); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("the error is %v, want one that says %q", err, message)
		}
	}
}

func TestExtractFindsOnlyWhatTheSliceHolds(t *testing.T) {
	x := execute(t, sumOfN)
	if got, want := labels(x.Extract(x.Tree).Dependency), "[N N13 N13.X]"; got != want {
		t.Errorf("the whole trace gives %s, want %s", got, want)
	}
	slice := *x.Tree[0]
	slice.Iterations = slice.Iterations[1:]
	if got, want := labels(x.Extract(literal.Tree{&slice}).Dependency), "[N N3 N3.X]"; got != want {
		t.Errorf("the second iteration gives %s, want %s", got, want)
	}
}
