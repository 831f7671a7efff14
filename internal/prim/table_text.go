package prim

import (
	"crypto/md5"
	"fmt"
	"strings"

	"github.com/provq/provq/internal/scalar"
)

func textFunctions() []primitive {
	writes := func(run loop) builder { return always(kernel{result: textType, run: run}) }
	mayFail := func(run loop) builder { return always(kernel{result: textType, fallible: true, run: run}) }
	skipsNulls := func(run loop) builder { return always(kernel{result: textType, ownNulls: true, run: run}) }
	return []primitive{
		operator("||", Infix, "x || y", "Both as text, joined.", "'no. ', 7", takes(writes(concat), printable, printable).variadic()),
		function("concat(x, ...)", "", "The operands that are not NULL, joined.", "'a', NULL, 1",
			takes(skipsNulls(concat), printable).variadic()),
		function("concat_ws(separator, x, ...)", "", "The same, with a separator between them.", "'-', 'a', NULL, 1",
			takes(skipsNulls(concatWith), text, printable).variadic()),
		function("length(s)", "len char_length character_length", "The number of characters.", "'Zoë'",
			takes(always(total1(intType, length)), printable)),
		function("strlen(s)", "octet_length", "The number of bytes in UTF-8.", "'Zoë'",
			takes(always(total1(intType, func(s string) int64 { return int64(len(s)) })), printable)),
		function("lower(s)", "lcase", "In lower case.", "'ÉCOLE'", takes(writes(lowerTexts), printable)),
		function("upper(s)", "ucase", "In upper case.", "'école'", takes(writes(upperTexts), printable)),
		function("trim(s[, characters])", "btrim", "Without spaces, or the given characters, at either end.", "'--a-b-', '-'",
			trimming(strings.TrimFunc, strings.Trim)...),
		function("ltrim(s[, characters])", "", "The same at the start only.", "'007', '0'", trimming(strings.TrimLeftFunc, strings.TrimLeft)...),
		function("rtrim(s[, characters])", "", "The same at the end only.", "' a '", trimming(strings.TrimRightFunc, strings.TrimRight)...),
		function("substring(s, start[, n])", "substr mid",
			"The n characters from start on, or all. A negative start counts from the end; a negative n takes those before start. `SUBSTRING(s FROM regexp)` is the first match, or its first group.", "'provenance', 4, 3",
			takes(always(total2(textType, substringFrom)), printable, integer),
			takes(always(total3(textType, substring)), printable, integer, integer),
			takes(buildCapture, printable, text)),
		function("left(s, n)", "", "The first n characters; if n is negative, all but the last -n.", "'hello', 2",
			takes(always(total2(textType, left)), printable, integer)),
		function("right(s, n)", "", "The last n characters; if n is negative, all but the first -n.", "'hello', -1",
			takes(always(total2(textType, right)), printable, integer)),
		function("split_part(s, separator, n)", "", "The nth field, from the end if n is negative. Empty if there is none.", "'a,b,c', ',', 2",
			takes(always(total3(textType, splitPart)), printable, text, integer)),
		function("strpos(s, part)", "instr", "Where part first occurs, or 0.", "'hello', 'l'", takes(always(total2(intType, position)), printable, text)),
		function("locate(part, s[, start])", "position charindex", "The same, searching from start on. Also `POSITION(part IN s)`.", "'l', 'hello', 4",
			takes(always(total2(intType, func(part, s string) int64 { return position(s, part) })), text, printable),
			takes(always(total3(intType, func(part, s string, start int64) int64 { return positionFrom(s, part, start) })), text, printable, integer)),
		function("starts_with(s, part)", "prefix", "Whether s begins with part.", "'hello', 'he'", textTest(strings.HasPrefix)),
		function("ends_with(s, part)", "suffix", "Whether s ends with part.", "'hello', 'he'", textTest(strings.HasSuffix)),
		function("contains(s, part)", "", "Whether part occurs in s.", "'hello', 'ell'", textTest(strings.Contains)),
		function("replace(s, old, new)", "", "With new for every old.", "'a-b-c', '-', '+'", takes(buildReplace, printable, text, text)),
		function("translate(s, from, to)", "", "With each character of from replaced by the one at its place in to, or removed.", "'1.234,5', ',.', '.'",
			takes(writes(translate), printable, text, text)),
		function("lpad(s, n[, filler])", "", "Filled at the start, by default with spaces, or cut to n characters.", "'7', 3, '0'",
			takes(mayFail(pad(false)), printable, integer, printable).optional()),
		function("rpad(s, n[, filler])", "", "The same, filled at the end.", "'a', 4, '.-'", takes(mayFail(pad(true)), printable, integer, printable).optional()),
		function("repeat(s, n)", "replicate", "s, n times.", "'ab', 3", takes(mayFail(repeat), printable, integer)),
		function("reverse(s)", "", "The characters in reverse order.", "'stressed'", takes(writes(reverse), printable)),
		function("ascii(s)", "", "The code of the first character, or 0 if s is empty.", "'A'", firstCode(0)),
		function("unicode(s)", "ord", "The same, but -1 if s is empty.", "'é'", firstCode(-1)),
		function("chr(code)", "char", "The character with this code.", "233", takes(mayFail(character), integer)),
		function("printf(template, x, ...)", "", "The values in a [template](#templates) with C's fields.", "'%s: %,.2f', 'sum', 1234.5",
			takes(filling(compilePrintf), text, anything).optional().variadic()),
		function("format(template, x, ...)", "", "The same with fields in braces. `format(x, places)` writes a number as MySQL does, and `format(t, 'yyyy-MM')` a date as SQL Server does.",
			"'{}: {:>8.2f}', 'sum', 1234.5", takes(filling(compileBraces), text, anything).optional().variadic(),
			takes(totalByValue(textType, formatNumber), exact, integer), takes(totalByValue(textType, formatNumber), number, integer),
			takes(strftime(1, fromDotNet), timestamp, text)),
		function("strip_accents(s)", "unaccent", "Without accents.", "'Zoë'", takes(always(total1(textType, stripAccents)), text)),
		function("levenshtein(a, b)", "editdist3", "How many characters must be added, removed or replaced to make one the other.", "'kitten', 'sitting'",
			takes(always(partial2(intType, levenshtein)), text, text)),
		function("md5(s)", "", "The MD5 digest in hexadecimal.", "''",
			takes(always(total1(textType, func(s string) string { return fmt.Sprintf("%x", md5.Sum([]byte(s))) })), printable)),
		function("nocase(x)", "", "What `x COLLATE NOCASE` compares: a text in lower case, and any other value as it is.", "'Ada'",
			takes(writes(lowerTexts), text), takes(keepingType(copyValues), anything)),
	}
}

func trimming(blanks func(string, func(rune) bool) string, characters func(s, cutset string) string) []overload {
	return []overload{
		takes(always(total1(textType, func(s string) string { return blanks(s, isBlank) })), printable),
		takes(always(total2(textType, characters)), printable, text),
	}
}

func textTest(test func(s, part string) bool) overload {
	return takes(always(total2(boolType, func(s, part string) int64 { return bit(test(s, part)) })), printable, text)
}

func patternFunctions() []primitive {
	return []primitive{
		operator("like", Function, "s LIKE pattern [ESCAPE c]",
			"Whether all of s matches. `%` stands for any text and `_` for any character. There is no escape unless one is given.",
			"'50%', '_0!%', '!'", takes(like(false), printable, text, text).optional()),
		operator("ilike", Function, "s ILIKE pattern [ESCAPE c]", "The same, ignoring case.", "'Émile', 'é%'",
			takes(like(true), printable, text, text).optional()),
		operator("similar_to", Function, "s SIMILAR TO pattern [ESCAPE c]", "Whether all of s matches a regular expression in which `%` and `_` are as in LIKE.",
			"'Route 66', '%(66|67)'", takes(translatedMatch(fromSimilar), printable, text, text).optional()),
		operator("glob", Function, "s GLOB pattern", "Whether all of s matches a pattern with `*`, `?` and `[a-z]`.", "'a.csv', '*.[ct]sv'",
			takes(translatedMatch(fromGlob), printable, text)),
		function("regexp_count(s, regexp)", "", "How many matches there are.", "'a1b22', '[0-9]+'",
			takes(withRegexp(intType, func(e expression, x []scalar.Value) (scalar.Value, error) {
				return scalar.NewInt(int64(len(e.FindAllStringIndex(x[0].Text, -1)))), nil
			}), printable, text)),
		function("regexp_matches(s, regexp[, flags])", "regexp_like regexp_contains", "Whether a part of s matches. Also `s ~ regexp` and `s REGEXP regexp`.", "'Route 66', '[0-9]+'",
			takes(regexpMatch(false), printable, text, text).optional()),
		function("regexp_full_match(s, regexp[, flags])", "", "Whether all of s matches.", "'Route 66', '[0-9]+'",
			takes(regexpMatch(true), printable, text, text).optional()),
		function("regexp_extract(s, regexp[, group[, flags]])", "", "The first match, or a group of it. Empty if there is none.",
			"'ada@example.org', '@(.*)', 1",
			takes(buildRegexpExtract, printable, text), takes(buildRegexpExtract, printable, text, integer, text).optional()),
		function("regexp_replace(s, regexp, new[, flags])", "",
			"With new for the first match, or for all under the flag `g`. In new, `\\1` is the first group and `\\0` the match.",
			`'Lovelace, Ada', '(.*), (.*)', '\2 \1'`, takes(buildRegexpReplace, printable, text, text, text).optional()),
	}
}
