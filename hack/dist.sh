#!/bin/sh
# Writes a release to dist/: archives of both programs, the chart, install.yaml, a krew manifest and checksums.
#
#   VERSION       the release, such as v1.2.3; make dist takes it from git
#   PLATFORMS     such as "linux/amd64 darwin/arm64"; by default this machine's, as each is a cold build
#   IMAGE         the image that install.yaml and the chart run, without a tag
#   DOWNLOAD_URL  where the archives will be published
set -eu
cd "$(dirname "$0")/.."

module=$(go list -m)
version=${VERSION:-devel}
platforms=${PLATFORMS:-$(go env GOOS)/$(go env GOARCH)}
image=${IMAGE:-asterism}
download_url=${DOWNLOAD_URL:-https://$module/releases/download/$version}

# Helm and krew insist on a semantic version, which an untagged commit lacks.
case $version in
*[!0-9A-Za-z.-]*) echo "VERSION $version can be no image tag: use letters, digits, dots and dashes" >&2 && exit 1 ;;
v[0-9]*.[0-9]*.[0-9]*) semver=${version#v} ;;
[0-9]*.[0-9]*.[0-9]*) semver=$version ;;
*) semver=0.0.0-g$version ;;
esac

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
out=$work/dist
mkdir "$out"
export CGO_ENABLED=0 COPYFILE_DISABLE=1 # the latter keeps macOS's ._ files out of the archives

sha256() {
	if command -v sha256sum >/dev/null; then sha256sum "$@"; else shasum -a 256 "$@"; fi
}

cat >"$out/ngql.yaml" <<END
apiVersion: krew.googlecontainertools.github.com/v1alpha2
kind: Plugin
metadata:
  name: ngql
spec:
  version: v$semver
  homepage: https://$module
  shortDescription: Query and check Asterism graphs with nGQL
  description: |
    Runs nGQL on a graph in a cluster, in etcd or in a directory of manifests.
    Also validates and diffs manifests, and imports, exports and backs up data.
  platforms:
END

for platform in $platforms; do
	os=${platform%/*} arch=${platform#*/}
	stage=$work/${os}_$arch
	echo "Building $version for $platform."
	mkdir "$stage"
	GOOS=$os GOARCH=$arch go build -ldflags "-s -w -X $module/internal/version.version=$version" -o "$stage/" ./cmd/...
	cp LICENSE "$stage"
	plugin=kubectl-ngql_${version}_${os}_$arch.tar.gz
	tar -czf "$out/$plugin" -C "$stage" kubectl-ngql LICENSE
	tar -czf "$out/asterism-manager_${version}_${os}_$arch.tar.gz" -C "$stage" manager LICENSE
	cat >>"$out/ngql.yaml" <<END
    - selector:
        matchLabels: {os: $os, arch: $arch}
      uri: $download_url/$plugin
      sha256: "$(sha256 "$out/$plugin" | cut -d ' ' -f 1)"
      bin: kubectl-ngql
END
done

kubectl=$(PATH=$PWD/bin:$PATH && command -v kubectl) || { make bin/kubectl && kubectl=bin/kubectl; }
"$kubectl" kustomize config/default >"$work/install.yaml"
sed "s|image: asterism:dev\$|image: $image:$version|" "$work/install.yaml" >"$out/install.yaml"

cp -R charts/asterism "$work"
sed -e "s|^version: .*|version: $semver|" -e "s|^appVersion: .*|appVersion: \"$version\"|" charts/asterism/Chart.yaml >"$work/asterism/Chart.yaml"
sed "s|repository: asterism\$|repository: $image|" charts/asterism/values.yaml >"$work/asterism/values.yaml"
tar -czf "$out/asterism-$semver.tgz" -C "$work" asterism

(cd "$out" && sha256 -- *) >"$work/checksums.txt"
mv "$work/checksums.txt" "$out"
rm -rf dist
mv "$out" dist
ls dist
