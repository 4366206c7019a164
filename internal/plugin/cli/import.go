package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/plugin/render"
	"github.com/asterism-graph/asterism/internal/plugin/textfile"
	"github.com/asterism-graph/asterism/internal/plugin/transfer"
)

var decimalMarks = map[string]string{"": "", "point": ".", "comma": ","}

var dateOrders = []string{string(transfer.DayFirst), string(transfer.MonthFirst), string(transfer.YearFirst)}

var errNoSchema = errors.New("say what the rows are with --tag or --edge")

type importFlags struct {
	file        string
	into        schemaFlags
	ifNotExists bool
	decimal     string
	dateOrder   string
	columns     []string
	renames     []string
	comment     string
	nulls       []string
}

func (a *app) importCommand() *cobra.Command {
	var f importFlags
	cmd := &cobra.Command{
		Use:   "import -f FILE --space SPACE [--tag TAG | --edge TYPE]",
		Short: "Load CSV into a tag or an edge type",
		Long: `Insert the rows of a CSV file. Its header names the columns: :VID for a tag; :SRC_VID, :DST_VID and
optionally :RANK for an edge type; and properties by name. For a file with other headers give --rename,
and for one with none give --columns. Neo4j's headers work too, and with :LABEL or :TYPE need no --tag or --edge.

A bad row is reported with its line, the other rows are still loaded, and the exit code is 1.
Given a directory that export wrote, import creates the space and loads all of it.`,
		Example: `  kubectl ngql import --space shop --tag service -f services.csv
  kubectl ngql import --space shop --edge calls -f calls.csv --encoding windows-1252 --decimal comma
  kubectl ngql import --space shop --tag service -f dump.csv --columns :VID,name,since --null '\N' --date-order dmy
  kubectl ngql import --space shop --tag service -f parts.csv --rename part_id=:VID --rename label=name --comment '#'
  kubectl ngql import -f shop/`,
		Args: fileArgument(&f.file),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.runImport(cmd, f) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.file, "filename", "f", "", "CSV file, - for standard input, or a directory that export wrote")
	flags.BoolVar(&f.ifNotExists, "if-not-exists", false, "Leave existing records as they are")
	flags.StringVar(&f.decimal, "decimal", "", "Decimal mark of the file, point or comma, for numbers such as 1,234")
	flags.StringVar(&f.dateOrder, "date-order", "", "Order of day, month and year, dmy, mdy or ymd, for dates such as 01/02/2019")
	flags.StringSliceVar(&f.columns, "columns", nil, "Names of the columns of a file that has no header, as in :VID,name,age")
	flags.StringArrayVar(&f.renames, "rename", nil, "Read a column under another header, as in part_id=:VID; may be repeated")
	flags.StringVar(&f.comment, "comment", "", "Pass over the lines that start with this text, as in '#'")
	flags.StringArrayVar(&f.nulls, "null", nil, `Read cells with this text as NULL, as in '\N'; may be repeated`)
	complete(cmd, "date-order", cobra.FixedCompletions(dateOrders, cobra.ShellCompDirectiveNoFileComp))
	a.addSchemaFlags(cmd, &f.into, "to load the rows into")
	complete(cmd, "decimal", cobra.FixedCompletions([]string{"point", "comma"}, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (f importFlags) check() error {
	if _, ok := decimalMarks[f.decimal]; !ok {
		return fmt.Errorf("--decimal is point or comma, not %q", f.decimal)
	}
	if f.dateOrder != "" && !slices.Contains(dateOrders, strings.ToLower(f.dateOrder)) {
		return fmt.Errorf("--date-order is dmy, mdy or ymd, not %q", f.dateOrder)
	}
	for _, rename := range f.renames {
		if i := strings.LastIndex(rename, "="); i < 0 || i == len(rename)-1 {
			return fmt.Errorf("--rename takes HEADER=NAME, as in part_id=:VID, not %q", rename)
		}
	}
	return nil
}

func (a *app) runImport(cmd *cobra.Command, f importFlags) error {
	if err := f.check(); err != nil {
		return err
	}
	if a.location.offline() {
		a.notef("With --manifests this is a trial: the rows go to a throw-away store.")
	}
	if info, err := os.Stat(f.file); err == nil && info.IsDir() {
		if f.into.given() {
			return fmt.Errorf("%s is a directory: leave out --tag and --edge, or name a file", f.file)
		}
		if len(f.columns)+len(f.renames) > 0 {
			return fmt.Errorf("%s is a directory, and --columns and --rename describe one file: name that file", f.file)
		}
		return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error { return a.importDirectory(ctx, graph, f) })
	} else if err != nil && f.file != stdinName {
		return err
	}
	if !f.into.given() && isStream(f.file) {
		return errNoSchema
	}
	if err := a.requireSpace(); err != nil {
		return err
	}
	return a.withGraph(cmd, func(ctx context.Context, graph backend.Backend) error {
		space, err := graph.Describe(ctx, a.space, 0)
		if err != nil {
			return err
		}
		if !f.into.given() {
			return a.importByLabel(ctx, graph, f.file, f.importInto(space, graphstore.SchemaDefinition{}))
		}
		schema, err := f.into.in(space)
		if err != nil {
			return err
		}
		return a.importFile(ctx, graph, f.file, f.importInto(space, schema))
	})
}

func (f importFlags) importInto(space *backend.Space, schema graphstore.SchemaDefinition) transfer.Import {
	im := transfer.Import{
		Space: space, Schema: schema, IfNotExists: f.ifNotExists, Columns: f.columns, Comment: f.comment, Nulls: f.nulls,
		DecimalMark: decimalMarks[f.decimal], DateOrder: transfer.DateOrder(strings.ToLower(f.dateOrder)),
	}
	for _, rename := range f.renames {
		i := strings.LastIndex(rename, "=")
		im.Renames = append(im.Renames, transfer.Rename{From: strings.TrimSpace(rename[:i]), To: strings.TrimSpace(rename[i+1:])})
	}
	return im
}

// importByLabel loads each row of a Neo4j file into the schemas that it names.
func (a *app) importByLabel(ctx context.Context, graph backend.Backend, file string, im transfer.Import) (refused error) {
	text, err := a.readText(ctx, file)
	if err != nil {
		return err
	}
	imports, err := im.ByLabel(strings.NewReader(text))
	if errors.Is(err, transfer.ErrNoLabels) {
		return errNoSchema
	} else if err != nil {
		return inFile(file, err)
	}
	for _, im := range imports {
		if err := a.importFile(ctx, graph, file, im); errors.Is(err, errReported) {
			refused = err
		} else if err != nil {
			return err
		}
	}
	return refused
}

func (a *app) importDirectory(ctx context.Context, graph backend.Backend, f importFlags) (refused error) {
	entries, err := os.ReadDir(f.file)
	if err != nil {
		return err
	}
	space, err := a.createSpace(ctx, graph, filepath.Join(f.file, transfer.DefinitionsFile))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		file := filepath.Join(f.file, entry.Name())
		kind, name, ok := transfer.ParseFileName(entry.Name())
		if !ok {
			if entry.Name() != transfer.DefinitionsFile {
				a.notef("Warning: %s is passed over: it is not named tag.NAME.csv or edge.NAME.csv", file)
			}
			continue
		}
		schema, err := space.Schema(kind, name)
		if err != nil {
			return inFile(file, err)
		}
		if err := a.importFile(ctx, graph, file, f.importInto(space, schema)); errors.Is(err, errReported) {
			refused = err
		} else if err != nil {
			return err
		}
	}
	return refused
}

// createSpace runs the script of an exported directory. With --space, it describes that space instead.
func (a *app) createSpace(ctx context.Context, graph backend.Backend, script string) (*backend.Space, error) {
	if a.space != "" {
		return graph.Describe(ctx, a.space, 0)
	}
	requests, err := a.readScript(ctx, script)
	if err != nil {
		return nil, err
	}
	s := &session{graph: graph}
	for _, request := range requests {
		if _, err := s.execute(ctx, request.Text); err != nil {
			fmt.Fprint(a.errOut, render.Error(backend.Diagnose(err), request))
			return nil, errReported
		}
	}
	return graph.Describe(ctx, s.space, 0)
}

func (a *app) importFile(ctx context.Context, graph backend.Backend, file string, im transfer.Import) error {
	size, err := a.checkText(file)
	if err != nil {
		return inFile(file, err)
	}
	in, err := a.openInput(ctx, file)
	if err != nil {
		return err
	}
	defer in.Close()

	bar := a.progressBar(displayName(file), size)
	im.Report = func(p transfer.Problem) {
		_ = bar.Clear() // The bar is decoration.
		severity := "warning"
		if p.Refused {
			severity = "not loaded"
		}
		a.notef("%s:%d: %s: %s", displayName(file), p.Line, severity, p.Message)
	}
	text, err := textfile.NewReader(io.TeeReader(in, bar), a.encoding)
	if err != nil {
		return inFile(file, err)
	}
	totals, err := im.Run(ctx, graph, text)
	_ = bar.Finish()
	if err == nil || totals.Loaded > 0 {
		fmt.Fprintln(a.out, diag.Printable(fmt.Sprintf("%s %s: %d loaded, %d refused", im.Schema.Kind, im.Schema.Name, totals.Loaded, totals.Refused)))
	}
	if err == nil && totals.Refused > 0 {
		return errReported
	}
	return inFile(file, err)
}

// isStream reports whether a file can be read only once.
func isStream(file string) bool {
	info, err := os.Stat(file)
	return file == stdinName || err == nil && !info.Mode().IsRegular()
}

// checkText reads a file through, so that a wrong encoding is found before any row is loaded, and
// returns its size. A stream has the size -1.
func (a *app) checkText(file string) (size int64, err error) {
	if isStream(file) {
		return -1, nil
	}
	f, err := os.Open(file)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	text, err := textfile.NewReader(f, a.encoding)
	if err != nil {
		return 0, err
	}
	if _, err := io.Copy(io.Discard, text); err != nil {
		return 0, err
	}
	return f.Seek(0, io.SeekEnd)
}

// progressBar returns a bar over so many bytes, which shows only on a terminal.
func (a *app) progressBar(name string, size int64) *progressbar.ProgressBar {
	if !isTerminal(a.errOut) || size == 0 {
		return progressbar.DefaultBytesSilent(-1)
	}
	return progressbar.NewOptions64(size,
		progressbar.OptionSetWriter(a.errOut),
		progressbar.OptionSetDescription(diag.Printable(filepath.Base(name))),
		progressbar.OptionShowBytes(true),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)
}
