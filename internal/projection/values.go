package projection

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"
	"github.com/google/cel-go/common/types/traits"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var errTooLarge = errors.New("the object's values are more than one transaction holds; store less of it")

// manifestValue spells a CEL value as a manifest would, in at most limit bytes. It never gives a map,
// so no object can pass its data off as {expr: ...}.
func manifestValue(v ref.Val, limit int) (v1alpha1.Value, error) {
	list, isList := v.(traits.Lister)
	if !isList {
		scalar, err := scalarValue(v)
		if len(scalar.Raw) > limit {
			err = errTooLarge
		}
		return scalar, err
	}
	raw := []byte{'['}
	for it := list.Iterator(); it.HasNext() == types.True; {
		element, err := scalarValue(it.Next())
		if err != nil {
			return v1alpha1.Value{}, fmt.Errorf("in the list: %w", err)
		}
		if len(raw) > 1 {
			raw = append(raw, ',')
		}
		if raw = append(raw, element.Raw...); len(raw) > limit {
			return v1alpha1.Value{}, errTooLarge
		}
	}
	return v1alpha1.Value{Raw: append(raw, ']')}, nil
}

func scalarValue(v ref.Val) (v1alpha1.Value, error) {
	switch v := v.(type) {
	case types.Null:
		return v1alpha1.Value{Raw: []byte("null")}, nil
	case types.Bool:
		return v1alpha1.BoolValue(bool(v)), nil
	case types.Int:
		return v1alpha1.IntValue(int64(v)), nil
	case types.Uint:
		return v1alpha1.Value{Raw: strconv.AppendUint(nil, uint64(v), 10)}, nil
	case types.Double:
		if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
			return v1alpha1.Value{}, fmt.Errorf("no property can hold %v", float64(v))
		}
		return v1alpha1.FloatValue(float64(v)), nil
	case types.String:
		return v1alpha1.StringValue(string(v)), nil
	case types.Timestamp:
		return v1alpha1.StringValue(v.UTC().Truncate(time.Microsecond).Format(time.RFC3339Nano)), nil
	case types.Duration:
		return v1alpha1.Value{Raw: value.JSON(value.NewDuration(0, 0, v.Microseconds()))}, nil
	}
	return v1alpha1.Value{}, fmt.Errorf("no property can hold a value of type %s; pick a part of it, or convert it with string()", v.Type().TypeName())
}
