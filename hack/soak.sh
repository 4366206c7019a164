#!/usr/bin/env bash
# Runs the fault tests for ASTERISM_SOAK, and then every fuzz target for a share of FUZZ_SECONDS.
# A finding stays in its package's testdata/fuzz, where it is a test from then on: commit it.
set -euo pipefail
cd "$(dirname "$0")/.."
export CGO_ENABLED=0

export ASTERISM_SOAK=${ASTERISM_SOAK:-3m}
fuzz_seconds=${FUZZ_SECONDS:-90}

echo "Injecting faults for $ASTERISM_SOAK."
go -C test/robustness test -timeout 0

targets=()
for dir in $(go list -f '{{.Dir}}' ./... | sed "s|^$PWD|.|"); do
	for name in $(sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\)(.*/\1/p' "$dir"/*.go); do
		targets+=("$dir $name")
	done
done
each=$(((fuzz_seconds + ${#targets[@]} - 1) / ${#targets[@]}))

echo "Fuzzing ${#targets[@]} targets for ${each}s each."
total=0 spent=0
for target in "${targets[@]}"; do
	read -r dir name <<<"$target"
	# A target may spend all its time on the inputs that it already has. Then it gets more.
	inputs=0
	for seconds in "$each" $((3 * each)) $((9 * each)); do
		if ! output=$(go test "$dir" -run '^$' -fuzz "^$name\$" -fuzztime "${seconds}s" -fuzzminimizetime 10x 2>&1); then
			echo "$output"
			exit 1
		fi
		spent=$((spent + seconds))
		inputs=$(sed -n 's/.*execs: \([0-9]*\).*/\1/p' <<<"$output" | tail -n 1)
		((${inputs:=0} == 0)) || break
	done
	printf '%9d inputs to %s in %s\n' "$inputs" "$name" "$dir"
	total=$((total + inputs))
done
printf '%9d inputs in %ds of fuzzing, and no finding\n' "$total" "$spent"
