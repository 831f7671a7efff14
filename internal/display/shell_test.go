package display

import "testing"

func TestCommand(t *testing.T) {
	for word, want := range map[string]string{
		"--set":        "--set",
		"":             "''",
		"R[1].C=4":     "'R[1].C=4'",
		"a = 'b'":      `"a = 'b'"`,
		"$(rm x) y's":  `'$(rm x) y'\''s'`,
		"red\x1b[31m'": `$'red\033[31m\047'`,
	} {
		if got := Command(word); got != want {
			t.Errorf("%q is written %s, want %s", word, got, want)
		}
	}
}
