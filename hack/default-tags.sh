#!/bin/sh
# Gives each value of `tags` the default {}, for which controller-gen has no marker. Server-side apply
# leaves a null where a tag's last property was removed, and the API server would refuse that.
set -eu
cd "$(dirname "$0")/.."

for crd in config/crd/*_vertices.yaml config/crd/*_subgraphs.yaml; do
	awk '{ print }
		above ~ /^ *tags:$/ && sub(/additionalProperties:$/, "  default: {}") { print }
		{ above = $0 }' "$crd" >"$crd.new"
	mv "$crd.new" "$crd"
done
