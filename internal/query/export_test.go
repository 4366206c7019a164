package query

// Plain returns an engine like e that lists every path, and takes none of the shortcuts.
func Plain(e *Engine) *Engine {
	plain := *e
	plain.plain = true
	return &plain
}
