package main

import (
	"bytes"
	"errors"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"
)

// goAPI is the packages that another module can import. The record has the compiler's export data of each.
type goAPI struct{}

const exportSuffix = ".export"

func (goAPI) record(checkout, dir string) error {
	loaded, err := importable(checkout)
	for path, pkg := range loaded {
		var data bytes.Buffer
		// With no file set, the record holds no path of the machine that wrote it.
		err = errors.Join(err, gcexportdata.Write(&data, nil, pkg),
			os.WriteFile(filepath.Join(dir, strings.ReplaceAll(path, "/", "+")+exportSuffix), data.Bytes(), 0o644))
	}
	return err
}

func (goAPI) compare(checkout, dir string) (breaks []string, err error) {
	loaded, err := importable(checkout)
	if err != nil {
		return nil, err
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*"+exportSuffix))
	if len(files) == 0 {
		return nil, errors.New(dir + " holds no record of a Go package")
	}
	for _, file := range files {
		path := strings.ReplaceAll(strings.TrimSuffix(filepath.Base(file), exportSuffix), "+", "/")
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		released, err := gcexportdata.Read(bytes.NewReader(data), token.NewFileSet(), map[string]*types.Package{}, path)
		if err != nil {
			return nil, err
		}
		if loaded[path] == nil {
			breaks = append(breaks, path+": removed")
			continue
		}
		for _, change := range apidiff.Changes(released, loaded[path]).Changes {
			if !change.Compatible {
				breaks = append(breaks, path+": "+change.Message)
			}
		}
	}
	return breaks, nil
}

func importable(checkout string) (map[string]*types.Package, error) {
	listed, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedFiles, Dir: checkout}, "./...")
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, pkg := range listed {
		parts := strings.Split(pkg.PkgPath, "/")
		if pkg.Name != "main" && len(pkg.GoFiles) > 0 && !slices.Contains(parts, "internal") && !slices.Contains(parts, "test") {
			paths = append(paths, pkg.PkgPath)
		}
	}
	if len(paths) == 0 {
		return nil, nil // Load would take that for "."
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: checkout}, paths...)
	if err != nil {
		return nil, err
	}
	byPath := map[string]*types.Package{}
	for _, pkg := range loaded {
		if len(pkg.Errors) > 0 {
			return nil, pkg.Errors[0]
		}
		byPath[pkg.PkgPath] = pkg.Types
	}
	return byPath, nil
}
