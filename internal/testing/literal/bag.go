package literal

import (
	"slices"

	"github.com/provq/provq/internal/label"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// withElements returns a bag with v's dependency and order.
func (v Value) withElements(elements []Element) Value {
	v.Elements = elements
	return v
}

// A class is the elements that have one key.
type class struct {
	key     Value // all the members' keys, merged
	members []Element
}

// partition sorts a bag's elements into classes by a flat key, in order of first appearance. It
// also returns the dependency of every part of every key.
func partition(bag Value, keyOf func(element Value) Value) (classes []class, decided label.Set) {
	for _, element := range bag.Elements {
		key := keyOf(element.Value)
		for _, part := range key.parts() {
			part.force()
			decided = decided.Union(part.Dependency)
		}
		i := slices.IndexFunc(classes, func(c class) bool { return same(c.key, key) })
		if i < 0 {
			i = len(classes)
			classes = append(classes, class{key: key})
		}
		classes[i] = class{merge(classes[i].key, key), append(classes[i].members, element)}
	}
	return classes, decided
}

// same compares flat values, NULL equal to NULL.
func same(a, b Value) bool {
	return scalar.Compare(a.Scalar, b.Scalar) == 0 && slices.EqualFunc(a.Fields, b.Fields, same)
}

// merge unites the where and dependency of two equal flat values, part by part. It keeps the labels
// of the first and drops witnesses.
func merge(a, b Value) Value {
	v := Value{Form: a.Form, at: a.at, Scalar: a.Scalar, Names: a.Names, Where: a.Where.Union(b.Where), Dependency: a.Dependency.Union(b.Dependency)}
	for i := range a.Fields {
		v.Fields = append(v.Fields, merge(a.Fields[i], b.Fields[i]))
	}
	return v
}

// distinct is not in the paper, but its how is the + with which Figure 19 merges equal elements.
func distinct(bag Value) Value {
	classes, decided := partition(bag, func(element Value) Value { return element })
	out := bag.withElements(nil).plus(decided)
	for _, c := range classes {
		out.Elements = append(out.Elements, Element{c.key, sumOfHows(c.members)})
	}
	return out
}

// group is not in the paper.
func group(bag Value, keys []string) Value {
	classes, decided := partition(bag, func(element Value) Value {
		key := record(keys)
		for _, name := range keys {
			key.Fields = append(key.Fields, element.project(name))
		}
		return key
	})
	for _, element := range bag.Elements {
		decided = decided.Union(element.Dependency) // even when there is no key
	}
	out := bag.withElements(nil).plus(decided)
	for _, c := range classes {
		g := record([]string{nrc.GroupKey, nrc.GroupRows}, c.key, out.withElements(c.members))
		out.Elements = append(out.Elements, Element{g, delta(sumOfHows(c.members))})
	}
	return out
}

// order is not in the paper. It takes the limit and then the offset in counts, if e has them.
func order(e *nrc.Order, bag Value, counts []Value) Value {
	out := sorted(bag, e.Keys)
	if len(counts) == 0 {
		return out
	}
	var limit, offset Value
	if e.Limit != nil {
		limit = counts[0]
	}
	if e.Offset != nil {
		offset = counts[len(counts)-1]
	}
	n := len(out.Elements)
	from := count(offset, 0, n)
	out.Elements = out.Elements[from:min(from+count(limit, n, n), n)]
	return out.plus(out.Order).plus(limit.Dependency).plus(offset.Dependency)
}

// count reads a limit or an offset as a number from 0 to most.
func count(v Value, absent, most int) int {
	switch n := v.force(); {
	case !n.Valid:
		return absent
	case n.Digits().Sign() < 0:
		return 0
	case scalar.Compare(n, scalar.NewInt(int64(most))) > 0:
		return most
	default:
		return int(n.Int)
	}
}

func sorted(bag Value, keys []nrc.SortKey) Value {
	out := bag.withElements(slices.Clone(bag.Elements))
	for _, element := range out.Elements {
		out.Order = out.Order.Union(element.Dependency)
		for _, key := range keys {
			field := sortValue(element, key)
			field.force()
			out.Order = out.Order.Union(field.Dependency)
		}
	}
	slices.SortStableFunc(out.Elements, func(a, b Element) int {
		for _, key := range keys {
			if order := compare(key, sortValue(a, key).Scalar, sortValue(b, key).Scalar); order != 0 {
				return order
			}
		}
		return 0
	})
	return out
}

func sortValue(e Element, key nrc.SortKey) Value {
	field := e.project(key.Field)
	if key.Place {
		return Value{Scalar: scalar.NewInt(int64(field.place))}
	}
	return field
}

func compare(key nrc.SortKey, a, b scalar.Value) int {
	reversed := key.NullsFirst
	if a.Valid && b.Valid {
		reversed = key.Descending
	}
	if reversed {
		return scalar.Compare(b, a)
	}
	return scalar.Compare(a, b)
}
