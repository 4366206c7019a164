package value

// Kind tells the types of Value apart.
type Kind uint8

// The kinds. KindAny is no value's kind: it stands for an expression whose kind only running it shows.
const (
	KindAny Kind = iota
	KindEmpty
	KindBool
	KindInt
	KindFloat
	KindString
	KindDate
	KindTime
	KindDateTime
	KindVertex
	KindEdge
	KindPath
	KindList
	KindMap
	KindSet
	KindDuration
	KindNull
)

var kindNames = [...]string{
	KindAny: "any", KindEmpty: "EMPTY", KindBool: "bool", KindInt: "int", KindFloat: "float", KindString: "string",
	KindDate: "date", KindTime: "time", KindDateTime: "datetime", KindVertex: "vertex", KindEdge: "edge",
	KindPath: "path", KindList: "list", KindMap: "map", KindSet: "set", KindDuration: "duration", KindNull: "NULL",
}

func (k Kind) String() string { return kindNames[k] }

// KindOf returns the kind of v. A Fault is of KindNull.
func KindOf(v Value) Kind { return v.kind() }

func (Null) kind() Kind     { return KindNull }
func (Fault) kind() Kind    { return KindNull }
func (Empty) kind() Kind    { return KindEmpty }
func (Bool) kind() Kind     { return KindBool }
func (Int) kind() Kind      { return KindInt }
func (Float) kind() Kind    { return KindFloat }
func (String) kind() Kind   { return KindString }
func (Date) kind() Kind     { return KindDate }
func (Time) kind() Kind     { return KindTime }
func (DateTime) kind() Kind { return KindDateTime }
func (Duration) kind() Kind { return KindDuration }
func (List) kind() Kind     { return KindList }
func (Set) kind() Kind      { return KindSet }
func (Map) kind() Kind      { return KindMap }
func (*Vertex) kind() Kind  { return KindVertex }
func (*Edge) kind() Kind    { return KindEdge }
func (*Path) kind() Kind    { return KindPath }
