// Package browser tests the explorer in a real browser. Its tests have the build tag "browser", since
// they need Chromium: run them with `make test-browser`.
package browser
