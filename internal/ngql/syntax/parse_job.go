package syntax

import "github.com/asterism-graph/asterism/internal/ngql/value"

// job reads: SUBMIT JOB (STATS | COMPACT | FLUSH) [n] | SHOW JOB n | SHOW JOBS
//
// Counts are always current and etcd keeps its own files in order, so these jobs have nothing to do.
// Each statement is read as a YIELD of what a script that waits for its job expects.
func (p *parser) job() Statement {
	s := &Select{Start: p.start()}
	column := func(title string, v value.Value) {
		s.Yield.Items = append(s.Yield.Items, Item{Expr: &Const{At: s.At, Value: v}, Alias: &Name{At: s.At, Text: title}})
	}
	switch p.expect("SUBMIT JOB", "SHOW JOBS", "SHOW JOB") {
	case "SUBMIT JOB":
		if p.expect("STATS", "COMPACT", "FLUSH"); p.tok.kind == tokenInt {
			p.take() // how many threads to use
		}
		column("New Job Id", value.Int(1))
	case "SHOW JOB":
		column("Job Id(TaskId)", value.Int(p.count()))
		column("Command(Dest)", value.Null{})
		column("Status", value.String("FINISHED"))
	default:
		for _, title := range []string{"Job Id", "Command", "Status"} {
			column(title, value.Null{})
		}
		s.Where = &Const{At: s.At, Value: value.Bool(false)}
	}
	return s
}
