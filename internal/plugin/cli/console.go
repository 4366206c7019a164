package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peterh/liner"
	"github.com/spf13/cobra"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

const consoleHelp = `Type nGQL. A statement runs once it is complete; end a line with \ to go on all the same.
:param name => value sets $name, and :params lists the parameters.
Tab completes, Up and Ctrl-R search the history, Ctrl-C cancels, and exit or Ctrl-D leaves.`

var (
	consoleKeywords = strings.Fields(`ALTER BIDIRECT CLEAR CREATE DEFAULT DELETE DESCRIBE DISTINCT DROP EDGE EDGES EXISTS EXPLAIN FETCH
		FIND FROM GET GROUP INDEX INDEXES INSERT LIMIT LOOKUP MATCH NOLOOP OPTIONAL ORDER OVER PATH PROFILE PROP RETURN REVERSELY
		SHORTEST SHOW SPACE SPACES STATS STEPS SUBGRAPH TAG TAGS UNION UNWIND UPDATE UPSERT UPTO USE VALUES VERTEX WHEN WHERE WITH YIELD`)
	lastWord = regexp.MustCompile(`\w*$`)
	// lineComment may match more than comments, which only costs an entry its joining.
	lineComment = regexp.MustCompile(`#|//|-- `)
)

// console is an interactive session.
type console struct {
	*session
	out    *printer
	editor *liner.State
}

func (a *app) console(cmd *cobra.Command, s *session, out *printer) error {
	if !isTerminal(a.out) {
		return errors.New("the console needs a terminal for its output too: give a statement or -f")
	}
	ctx := cmd.Context() // Ctrl-C ends a statement, not the console.
	var opened *place
	err := interruptible(ctx, func(ctx context.Context) (err error) {
		opened, err = a.open(ctx, cmd.Flags())
		return err
	})
	if err != nil {
		return err
	}
	defer opened.close()
	s.graph = opened.in(opened.namespace)
	defer mirror(ctx, s.graph)()

	c := &console{session: s, out: out, editor: liner.NewLiner()}
	defer c.editor.Close()
	c.editor.SetCtrlCAborts(true)
	c.editor.SetMultiLineMode(true)
	c.editor.SetTabCompletionStyle(liner.TabPrints)
	c.editor.SetWordCompleter(func(line string, pos int) (string, []string, string) { return c.complete(ctx, line, pos) })
	c.loadHistory()
	fmt.Fprintln(a.out, consoleHelp)
	return c.loop(ctx)
}

func (c *console) loop(ctx context.Context) error {
	for {
		fmt.Fprintln(c.out.out)
		text, err := c.read(ctx)
		command := strings.ToLower(strings.Trim(text, ":; \t"))
		switch {
		case errors.Is(err, liner.ErrPromptAborted):
		case errors.Is(err, io.EOF):
			fmt.Fprintln(c.out.out)
			return nil
		case err != nil:
			return err
		case command == "exit", command == "quit":
			return nil
		case command == "help":
			fmt.Fprintln(c.out.out, consoleHelp)
		case command != "":
			c.remember(text)
			c.out.report(interruptible(ctx, func(ctx context.Context) error { return c.run(ctx, text) }), exitFailure)
		}
	}
}

func (c *console) run(ctx context.Context, text string) error {
	start := time.Now()
	result, err := c.execute(ctx, text)
	if err != nil {
		return c.out.failure(err, render.Source{Text: text})
	}
	if result == nil {
		return nil
	}
	if err := c.out.result(result, time.Since(start)); err != nil {
		return err
	}
	return c.out.flush(ctx)
}

// read returns the lines of one request. An empty line sends an unfinished one, to show what it lacks.
func (c *console) read(ctx context.Context) (string, error) {
	prompt := "ngql [" + strings.Trim(strconv.Quote(cmp.Or(c.space, "(none)")), `"`) + "]> "
	var lines []string
	for {
		line, err := c.readLine(ctx, prompt)
		if err != nil {
			return "", err
		}
		if line != "" {
			lines = append(lines, line)
		}
		if text := strings.Join(lines, "\n"); line == "" || syntax.Complete(text) {
			return text, nil
		}
		prompt = fmt.Sprintf("%*s", len([]rune(prompt)), "-> ")
	}
}

// readLine is the editor's Prompt, made to end with ctx.
func (c *console) readLine(ctx context.Context, prompt string) (string, error) {
	var line string
	done := make(chan error, 1)
	go func() {
		var err error
		line, err = c.editor.Prompt(prompt)
		done <- err
	}()
	select {
	case err := <-done:
		return line, err
	case <-ctx.Done():
		return "", &exitError{code: exitInterrupted}
	}
}

// complete offers keywords, and the names of spaces, tags and edge types.
func (c *console) complete(ctx context.Context, line string, pos int) (head string, completions []string, tail string) {
	head, tail = string([]rune(line)[:pos]), string([]rune(line)[pos:])
	word := lastWord.FindString(head)

	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	candidates := slices.Clone(consoleKeywords)
	for _, statement := range []string{"SHOW SPACES", "SHOW TAGS", "SHOW EDGES"} {
		names, _ := listNames(ctx, c.graph, c.space, statement) // Keywords are still worth offering.
		candidates = append(candidates, names...)
	}
	for _, candidate := range candidates {
		if !strings.HasPrefix(strings.ToLower(candidate), strings.ToLower(word)) {
			continue
		}
		if !slices.Contains(consoleKeywords, candidate) {
			candidate = diag.Printable(syntax.QuoteName(candidate))
		}
		completions = append(completions, candidate)
	}
	return strings.TrimSuffix(head, word), completions, tail
}

// historyFile returns where the history is kept, or "" if there is no such place.
// History is a convenience, so a failure to read or write it is passed over.
func historyFile() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(cache, "asterism", "history")
}

func (c *console) loadHistory() {
	content, _ := os.ReadFile(historyFile())
	for line := range strings.Lines(string(content)) {
		c.editor.AppendHistory(strings.TrimSuffix(line, "\n"))
	}
}

// remember adds a request to the history: as one line, unless a comment would then swallow the rest.
func (c *console) remember(text string) {
	if text = strings.TrimSpace(text); !lineComment.MatchString(text) {
		text = strings.NewReplacer("\\\n", " ", "\n", " ").Replace(text)
	}
	for line := range strings.SplitSeq(text, "\n") {
		c.editor.AppendHistory(line)
	}
	file := historyFile()
	if file == "" || os.MkdirAll(filepath.Dir(file), 0o700) != nil {
		return
	}
	// Appending lets several consoles share the file.
	if f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err == nil {
		fmt.Fprintln(f, text)
		f.Close()
	}
}
