package parquet

import (
	"fmt"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/scan"
)

// Column is a column of a file. A field of a struct is one, with a dotted name.
type Column struct {
	Name string
	Type scalar.Type
	// Lacking is what the column holds, such as "lists", if there is no type for that.
	Lacking string

	leaf     int // its position among the chunks of a row group
	defined  int // the definition level of a value that is not NULL
	physical format.Type
	width    int // of a stored value in bytes; 0 for truth values and byte arrays
	meaning  meaning
	unit     time.Duration // of a time or timestamp
}

// meaning is what a stored value stands for, where the column's type does not say it all.
type meaning uint8

const (
	asStored meaning = iota
	asUnsigned
	asHalfFloat
	asUUID
)

// schemaWalk reads the tree of a schema, which is stored depth first.
type schemaWalk struct {
	rest    []format.SchemaElement
	columns []Column
	leaves  int
}

const deepestSchema = 100

func (s *schemaWalk) children(parent *format.SchemaElement, prefix string, defined, depth int) error {
	for range parent.NumChildren.V {
		if len(s.rest) == 0 || depth > deepestSchema {
			return damaged("its schema is no tree")
		}
		if len(s.columns) >= scan.MaxColumns {
			return fmt.Errorf("it has more than %d columns, the limit", scan.MaxColumns)
		}
		if err := s.element(prefix, defined, depth); err != nil {
			return err
		}
	}
	return nil
}

func (s *schemaWalk) element(prefix string, defined, depth int) error {
	e := &s.rest[0]
	s.rest = s.rest[1:]
	if e.RepetitionType.V != format.Required {
		defined++
	}
	c := Column{Name: prefix + e.Name, leaf: s.leaves, defined: defined, physical: e.Type.V}
	before := len(s.columns)
	if e.Type.Valid && e.NumChildren.V == 0 {
		s.leaves++
		c.setType(e)
		s.columns = append(s.columns, c)
	} else if err := s.children(e, c.Name+".", defined, depth+1); err != nil {
		return err
	}
	if collection := collectionOf(e); collection != "" {
		s.columns = append(s.columns[:before], Column{Name: c.Name, Lacking: collection})
	}
	return nil
}

// collectionOf says what an element holds if that is no single value, and no struct of such.
func collectionOf(e *format.SchemaElement) string {
	_, isMap := e.LogicalType.Value.(*format.MapType)
	_, isList := e.LogicalType.Value.(*format.ListType)
	_, isVariant := e.LogicalType.Value.(*format.VariantType)
	old := e.ConvertedType
	switch {
	case isMap || old.Valid && (old.V == deprecated.Map || old.V == deprecated.MapKeyValue):
		return "maps"
	case isList || old.Valid && old.V == deprecated.List || e.RepetitionType.V == format.Repeated:
		return "lists"
	case isVariant:
		return "variants"
	}
	return ""
}

var physicalTypes = map[format.Type]struct {
	kind  scalar.Kind
	width int
}{
	format.Boolean: {scalar.Bool, 0}, format.Int32: {scalar.Int, 4}, format.Int64: {scalar.Int, 8}, format.Int96: {scalar.Timestamp, 12},
	format.Float: {scalar.Float, 4}, format.Double: {scalar.Float, 8}, format.ByteArray: {scalar.Text, 0}, format.FixedLenByteArray: {scalar.Text, 0},
}

// maxScale is far beyond the 38 or 76 digits that writers allow.
const maxScale = 255

func (c *Column) setType(e *format.SchemaElement) {
	stored, known := physicalTypes[c.physical]
	c.Type = scalar.Of(stored.kind)
	c.width = stored.width
	if c.physical == format.FixedLenByteArray {
		c.width = int(e.TypeLength.V)
		known = c.width > 0
	}
	isInt, isBytes := stored.kind == scalar.Int, stored.kind == scalar.Text
	switch t := logicalType(e).(type) {
	case nil, *format.StringType, *format.EnumType, *format.JsonType, *format.NullType:
	case *format.IntType:
		if !t.IsSigned && isInt {
			c.meaning = asUnsigned
		}
	case *format.DecimalType:
		c.Type = scalar.Type{Kind: scalar.Decimal, Scale: int(t.Scale)}
		known = known && (isInt || isBytes) && 0 <= t.Scale && t.Scale <= maxScale
	case *format.DateType:
		c.Type = scalar.Of(scalar.Date)
		known = isInt
	case *format.TimeType:
		c.Type = scalar.Of(scalar.Time)
		known = isInt && c.setUnit(t.Unit)
	case *format.TimestampType:
		c.Type = scalar.Of(scalar.Timestamp)
		known = isInt && c.setUnit(t.Unit)
	case *format.UUIDType:
		c.meaning = asUUID
		known = isBytes && c.width == 16
	case *format.Float16Type:
		c.Type = scalar.Of(scalar.Float)
		c.meaning = asHalfFloat
		known = isBytes && c.width == 2
	default:
		name, _, _ := strings.Cut(t.String(), "(")
		c.Lacking = name + " values"
	}
	if e.ConvertedType.Valid && e.ConvertedType.V == deprecated.Interval {
		c.Lacking = "intervals"
	}
	if !known {
		c.Lacking = "values of an unknown type"
	}
}

func (c *Column) setUnit(unit format.TimeUnit) bool {
	if unit.Value != nil {
		c.unit = unit.Value.Duration()
	}
	return unit.Value != nil
}

// logicalType returns an element's type, which older files give as a "converted type". It is nil if there is none.
func logicalType(e *format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: new(format.MilliSeconds)}, format.TimeUnit{Value: new(format.MicroSeconds)}
	unsigned := &format.IntType{IsSigned: false}
	return map[deprecated.ConvertedType]format.LogicalTypeValue{
		deprecated.Decimal: &format.DecimalType{Scale: e.Scale.V}, deprecated.Date: new(format.DateType), deprecated.Bson: new(format.BsonType),
		deprecated.TimeMillis: &format.TimeType{Unit: millis}, deprecated.TimeMicros: &format.TimeType{Unit: micros},
		deprecated.TimestampMillis: &format.TimestampType{Unit: millis}, deprecated.TimestampMicros: &format.TimestampType{Unit: micros},
		deprecated.Uint8: unsigned, deprecated.Uint16: unsigned, deprecated.Uint32: unsigned, deprecated.Uint64: unsigned,
	}[e.ConvertedType.V]
}
