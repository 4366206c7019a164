package manifest

import (
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/version"
)

// This file has the forms from which code review tools annotate a change.

// text returns the problem without its place and severity.
func (p Problem) text() string {
	return strings.Join(slices.DeleteFunc([]string{p.Resource, p.Field, p.Message}, func(part string) bool { return part == "" }), ": ")
}

// pathFrom returns the problem's file relative to dir, with forward slashes.
func (p Problem) pathFrom(dir string) string {
	path := p.File
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	relative, err := filepath.Rel(dir, path)
	if err != nil { // it is on another drive
		return filepath.ToSlash(path)
	}
	// One of the two may have been reached through a link, as a temporary folder on macOS is.
	realDir, dirErr := filepath.EvalSymlinks(dir)
	realPath, pathErr := filepath.EvalSymlinks(path)
	if !filepath.IsLocal(relative) && dirErr == nil && pathErr == nil {
		if inside, err := filepath.Rel(realDir, realPath); err == nil && filepath.IsLocal(inside) {
			relative = inside
		}
	}
	return filepath.ToSlash(relative)
}

var (
	githubData     = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	githubProperty = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

// WriteGitHub writes a workflow command of GitHub Actions for each problem, with paths relative to dir.
func WriteGitHub(w io.Writer, problems []Problem, dir string) error {
	for _, p := range problems {
		title := ""
		if p.Resource != "" {
			title = ",title=" + githubProperty.Replace(p.Resource)
		}
		command := fmt.Sprintf("::%s file=%s,line=%d%s::%s", p.Severity, githubProperty.Replace(p.pathFrom(dir)), max(p.Line, 1), title, githubData.Replace(p.text()))
		if _, err := fmt.Fprintln(w, diag.Printable(command)); err != nil {
			return err
		}
	}
	return nil
}

// The part of SARIF 2.1.0 that a list of problems needs.
type (
	sarifLog struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool struct {
			Driver sarifDriver `json:"driver"`
		} `json:"tool"`
		Results []sarifResult `json:"results"`
	}
	sarifDriver struct {
		Name    string      `json:"name"`
		Version string      `json:"version"`
		Rules   []sarifRule `json:"rules"`
	}
	sarifRule struct {
		ID               string       `json:"id"`
		ShortDescription sarifMessage `json:"shortDescription"`
	}
	sarifResult struct {
		RuleID    string           `json:"ruleId"`
		RuleIndex int              `json:"ruleIndex"`
		Level     Severity         `json:"level"`
		Message   sarifMessage     `json:"message"`
		Locations [1]sarifLocation `json:"locations"`
	}
	sarifMessage struct {
		Text string `json:"text"`
	}
	sarifLocation struct {
		Physical struct {
			Artifact struct {
				URI string `json:"uri"`
			} `json:"artifactLocation"`
			Region struct {
				StartLine int `json:"startLine"`
			} `json:"region"`
		} `json:"physicalLocation"`
	}
)

// manifestRule stands for every problem that is no Rule's violation. No Rule can have its name.
var manifestRule = sarifRule{"InvalidManifest", sarifMessage{"A manifest has a problem"}}

// WriteSARIF writes the problems as a SARIF 2.1.0 log, with paths relative to dir.
func WriteSARIF(w io.Writer, problems []Problem, dir string) error {
	run := sarifRun{Results: make([]sarifResult, len(problems))}
	driver := sarifDriver{Name: "kubectl-ngql", Version: version.String(), Rules: []sarifRule{}}
	for i, p := range problems {
		rule, text := manifestRule, p.text()
		if p.Rule != "" {
			rule, text = sarifRule{p.Rule, sarifMessage{p.Resource + " is violated"}}, p.Message
		}
		if !slices.Contains(driver.Rules, rule) {
			driver.Rules = append(driver.Rules, rule)
		}
		run.Results[i] = sarifResult{RuleID: rule.ID, RuleIndex: slices.Index(driver.Rules, rule), Level: p.Severity, Message: sarifText(text)}
		at := &run.Results[i].Locations[0].Physical
		at.Artifact.URI, at.Region.StartLine = (&url.URL{Path: p.pathFrom(dir)}).String(), max(p.Line, 1)
	}
	run.Tool.Driver = driver
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(sarifLog{"https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json", "2.1.0", []sarifRun{run}})
}

var sarifPlaceholder = regexp.MustCompile(`\{\d+\}`)

// sarifText escapes text that SARIF would take for a placeholder or a link. It leaves other braces and
// brackets alone, because many viewers would show the escapes.
func sarifText(text string) sarifMessage {
	if sarifPlaceholder.MatchString(text) {
		text = strings.NewReplacer("{", "{{", "}", "}}").Replace(text)
	}
	if strings.Contains(text, "](") {
		text = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`).Replace(text)
	}
	return sarifMessage{text}
}
