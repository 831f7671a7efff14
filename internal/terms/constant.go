package terms

import (
	"github.com/provq/provq/internal/prim"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/nrc"
)

// Constant computes a checked term that is made of constants and primitives alone.
func Constant(e nrc.Expr) (scalar.Value, bool) {
	if c, ok := e.(*nrc.Const); ok {
		return c.Value, true
	}
	var instance *prim.Instance
	var err error
	if call, ok := e.(*nrc.Call); ok {
		instance, err = prim.Resolve(call.Name, nrc.Operands(call.Args))
	} else if cast, ok := e.(*nrc.Cast); ok {
		instance, err = prim.Cast(cast.Of.Meta().Type.Scalar, cast.To)
	}
	if instance == nil || err != nil {
		return scalar.Value{}, false
	}
	var operands []scalar.Value
	for _, child := range nrc.Children(e) {
		value, ok := Constant(child)
		if !ok {
			return scalar.Value{}, false
		}
		operands = append(operands, value)
	}
	value, err := prim.Apply(instance, operands...)
	return value, err == nil
}
