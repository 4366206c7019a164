package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"sigs.k8s.io/yaml"
)

// crds is what manifests may say. The record has the spec of each CRD, without its descriptions.
type crds struct{}

type (
	crdSpec = apiextensionsv1.CustomResourceDefinitionSpec
	props   = apiextensionsv1.JSONSchemaProps
)

const crdsFile = "crds.yaml"

func readCRDs(checkout string) (map[string]crdSpec, error) {
	files, _ := filepath.Glob(filepath.Join(checkout, "config", "crd", "*_*.yaml"))
	specs := map[string]crdSpec{}
	for _, file := range files {
		var crd apiextensionsv1.CustomResourceDefinition
		if err := readYAML(file, &crd); err != nil {
			return nil, err
		}
		for _, version := range crd.Spec.Versions {
			dropDescriptions(version.Schema.OpenAPIV3Schema)
		}
		specs[crd.Spec.Names.Kind] = crd.Spec
	}
	return specs, nil
}

func dropDescriptions(p *props) {
	p.Description = ""
	for name, field := range p.Properties {
		dropDescriptions(&field)
		p.Properties[name] = field
	}
	if inner := elementOf(p); inner != nil {
		dropDescriptions(inner)
	}
}

// elementOf returns the schema of a list's items or of a map's values, or nil.
func elementOf(p *props) *props {
	switch {
	case p.Items != nil:
		return p.Items.Schema
	case p.AdditionalProperties != nil:
		return p.AdditionalProperties.Schema
	}
	return nil
}

func (crds) record(checkout, dir string) error {
	specs, err := readCRDs(checkout)
	if err != nil {
		return err
	}
	return writeYAML(filepath.Join(dir, crdsFile), specs)
}

func (crds) compare(checkout, dir string) ([]string, error) {
	var released map[string]crdSpec
	if err := readYAML(filepath.Join(dir, crdsFile), &released); err != nil {
		return nil, err
	}
	present, err := readCRDs(checkout)
	var found findings
	for _, kind := range slices.Sorted(maps.Keys(released)) {
		found.compareCRD(kind, released[kind], present[kind])
	}
	return found, err
}

type findings []string

func (f *findings) add(path, format string, args ...any) {
	*f = append(*f, path+": "+fmt.Sprintf(format, args...))
}

// lost reports each of was that is not in now.
func lost[T comparable](f *findings, path, what string, was, now []T) {
	for _, one := range was {
		if !slices.Contains(now, one) {
			f.add(path, "%s %v removed", what, one)
		}
	}
}

func (f *findings) compareCRD(kind string, was, now crdSpec) {
	if now.Group != was.Group || now.Scope != was.Scope || now.Names.Plural != was.Names.Plural {
		f.add(kind, "removed, or its group, scope or plural changed")
		return
	}
	lost(f, kind, "short name", was.Names.ShortNames, now.Names.ShortNames)
	lost(f, kind, "category", was.Names.Categories, now.Names.Categories)
	for _, version := range was.Versions {
		i := slices.IndexFunc(now.Versions, func(v apiextensionsv1.CustomResourceDefinitionVersion) bool {
			return v.Name == version.Name && v.Served
		})
		if i < 0 {
			f.add(kind, "version %s is no longer served", version.Name)
			continue
		}
		lost(f, kind, "selectable field", version.SelectableFields, now.Versions[i].SelectableFields)
		f.compareSchema(kind, version.Schema.OpenAPIV3Schema, now.Versions[i].Schema.OpenAPIV3Schema)
	}
}

func (f *findings) compareSchema(path string, was, now *props) {
	if now.Type != was.Type || was.XIntOrString != now.XIntOrString || now.Format != was.Format && now.Format != "" {
		f.add(path, "type or format changed")
	}
	if was.Nullable && !now.Nullable || isSet(was.XPreserveUnknownFields) && !isSet(now.XPreserveUnknownFields) {
		f.add(path, "no longer takes null, or unknown fields")
	}
	if text(was.Default) != text(now.Default) {
		f.add(path, "default changed from %s to %s", text(was.Default), text(now.Default))
	}
	if now.Pattern != was.Pattern && now.Pattern != "" {
		f.add(path, "pattern changed to %s", now.Pattern)
	}
	if merge := func(p *props) string { return text([]any{p.XListType, p.XListMapKeys, p.XMapType}) }; merge(was) != merge(now) {
		f.add(path, "merge strategy changed to %s", merge(now))
	}
	f.compareValues(path, was, now)
	for _, name := range now.Required {
		if !slices.Contains(was.Required, name) {
			f.add(path+"."+name, "now required")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(was.Properties)) {
		if field, ok := now.Properties[name]; ok {
			f.compareSchema(path+"."+name, new(was.Properties[name]), &field)
		} else {
			f.add(path+"."+name, "removed")
		}
	}
	if inner := elementOf(now); inner != nil && elementOf(was) != nil {
		f.compareSchema(path+"[]", elementOf(was), inner)
	} else if inner != nil || elementOf(was) != nil {
		f.add(path+"[]", "schema added or removed")
	}
}

func (f *findings) compareValues(path string, was, now *props) {
	if len(now.Enum) > 0 && len(was.Enum) == 0 {
		f.add(path, "now an enum")
	} else if len(now.Enum) > 0 {
		lost(f, path, "enum value", texts(was.Enum), texts(now.Enum))
	}
	for _, rule := range now.XValidations {
		if !slices.ContainsFunc(was.XValidations, func(old apiextensionsv1.ValidationRule) bool { return old.Rule == rule.Rule }) {
			f.add(path, "new rule %s", rule.Rule)
		}
	}
	tighter := map[string]bool{
		"maximum":       isLower(was.Maximum, now.Maximum) || now.ExclusiveMaximum && !was.ExclusiveMaximum,
		"minimum":       isHigher(was.Minimum, now.Minimum) || now.ExclusiveMinimum && !was.ExclusiveMinimum,
		"maxLength":     isLower(was.MaxLength, now.MaxLength),
		"minLength":     isHigher(was.MinLength, now.MinLength),
		"maxItems":      isLower(was.MaxItems, now.MaxItems),
		"minItems":      isHigher(was.MinItems, now.MinItems),
		"maxProperties": isLower(was.MaxProperties, now.MaxProperties),
		"minProperties": isHigher(was.MinProperties, now.MinProperties),
	}
	for _, bound := range slices.Sorted(maps.Keys(tighter)) {
		if tighter[bound] {
			f.add(path, "%s is tighter", bound)
		}
	}
}

func isLower[T int64 | float64](was, now *T) bool  { return now != nil && (was == nil || *now < *was) }
func isHigher[T int64 | float64](was, now *T) bool { return now != nil && (was == nil || *now > *was) }
func isSet(b *bool) bool                           { return b != nil && *b }

func text[T any](v T) string {
	encoded, _ := json.Marshal(v) // It came from JSON.
	return string(encoded)
}

func texts(values []apiextensionsv1.JSON) (all []string) {
	for _, v := range values {
		all = append(all, text(v))
	}
	return all
}

func readYAML[T any](file string, into *T) error {
	content, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	return yaml.Unmarshal(content, into)
}

func writeYAML[T any](file string, content T) error {
	encoded, err := yaml.Marshal(content)
	if err != nil {
		return err
	}
	return os.WriteFile(file, encoded, 0o644)
}
