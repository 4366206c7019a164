package value

// What Go spends on a slot that holds a Value, and on a map before its first entry.
const (
	SlotBytes = 16
	mapBytes  = 128
)

// Size estimates the bytes that v takes, counting a shared part each time that it appears: that is
// what comparing or printing v has to get through.
func Size(v Value) int64 {
	switch v := v.(type) {
	case String:
		return SlotBytes + int64(len(v))
	case List:
		return SizeOfAll(v)
	case Set:
		return SizeOfAll(v)
	case Map:
		return sizeOfMap(v)
	case *Vertex:
		size := SlotBytes + Size(v.VID)
		for _, properties := range v.Tags {
			size += sizeOfMap(properties)
		}
		return size
	case *Edge:
		return 3*SlotBytes + Size(v.Src) + Size(v.Dst) + sizeOfMap(v.Properties)
	case *Path:
		return SizeOfAll(v.Vertices) + SizeOfAll(v.Edges)
	}
	return SlotBytes
}

// SizeOfAll returns the Size of a list of items.
func SizeOfAll[V Value](items []V) int64 {
	size := int64(2 * SlotBytes)
	for _, item := range items {
		size += Size(item)
	}
	return size
}

func sizeOfMap(m Map) int64 {
	if len(m) == 0 {
		return SlotBytes
	}
	size := int64(mapBytes)
	for name, item := range m {
		size += SlotBytes + int64(len(name)) + Size(item)
	}
	return size
}

// Depth returns how deeply lists, sets and maps nest in v.
func Depth(v Value) int {
	deepest := 0
	switch v := v.(type) {
	case List:
		for _, item := range v {
			deepest = max(deepest, Depth(item))
		}
	case Set:
		return Depth(List(v))
	case Map:
		for _, item := range v {
			deepest = max(deepest, Depth(item))
		}
	default:
		return 0
	}
	return deepest + 1
}
