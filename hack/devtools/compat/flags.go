package main

import (
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// flags is the commands and flags of the programs, as their --help lists them.
type flags struct{}

const flagsFile = "flags.yaml"

// flagSpec is what a command line can depend on.
type flagSpec struct {
	Shorthand  string `json:"shorthand,omitempty"`
	TakesValue bool   `json:"takesValue,omitempty"`
	Default    string `json:"default,omitempty"`
}

// commands holds flags by name, by command.
type commands map[string]map[string]flagSpec

var (
	flagLine    = regexp.MustCompile(`(?m)^ {2,6}(?:-(\w), )?--([\w.-]+)( \S+)?(?:  .*?(?:\(default ([^\n]*)\))?)?$`)
	commandList = regexp.MustCompile(`\nAvailable Commands:\n((?:  .*\n)+)`)
)

func readFlags(checkout string) (commands, error) {
	all := commands{}
	for queue := []string{"manager", "kubectl-ngql"}; len(queue) > 0; queue = queue[1:] {
		words := strings.Fields(queue[0])
		help, err := exec.Command(filepath.Join(checkout, "bin", words[0]), append(words[1:], "--help")...).CombinedOutput()
		if all[queue[0]] = parseFlags(string(help)); len(all[queue[0]]) == 0 {
			return nil, fmt.Errorf("%s --help lists no flags; run make build (%w)", queue[0], err)
		}
		if list := commandList.FindSubmatch(help); list != nil {
			for line := range strings.Lines(string(list[1])) {
				if name := strings.Fields(line)[0]; name != "help" && name != "completion" {
					queue = append(queue, queue[0]+" "+name)
				}
			}
		}
	}
	return all, nil
}

func parseFlags(help string) map[string]flagSpec {
	specs := map[string]flagSpec{}
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		specs[match[2]] = flagSpec{Shorthand: match[1], TakesValue: match[3] != "", Default: strings.Trim(match[4], `"`)}
	}
	return specs
}

func (flags) record(checkout, dir string) error {
	all, err := readFlags(checkout)
	if err != nil {
		return err
	}
	return writeYAML(filepath.Join(dir, flagsFile), all)
}

func (flags) compare(checkout, dir string) ([]string, error) {
	var released commands
	if err := readYAML(filepath.Join(dir, flagsFile), &released); err != nil {
		return nil, err
	}
	present, err := readFlags(checkout)
	return compareFlags(released, present), err
}

func compareFlags(released, present commands) (found findings) {
	for _, command := range slices.Sorted(maps.Keys(released)) {
		for _, name := range slices.Sorted(maps.Keys(released[command])) {
			was, path := released[command][name], command+" --"+name
			switch now, ok := present[command][name]; {
			case !ok:
				found.add(path, "removed")
			case was.Shorthand != "" && now.Shorthand != was.Shorthand:
				found.add(path, "shorthand -%s removed", was.Shorthand)
			case now.TakesValue != was.TakesValue:
				found.add(path, "changed between a switch and a flag with a value")
			case now.Default != was.Default:
				found.add(path, "default changed from %q to %q", was.Default, now.Default)
			}
		}
	}
	return found
}
