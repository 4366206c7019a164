// Package browser drives the explorer in a headless Chromium, for the tests and the benchmarks.
package browser

import (
	"bufio"
	"context"
	"fmt"
	"os/exec"
	"strings"
	"syscall"

	"github.com/chromedp/chromedp"

	"github.com/asterism-graph/asterism/test/internal/proc"
)

// The size of the window, in CSS pixels.
const (
	Width  = 1440
	Height = 820
)

// Start starts the Chromium or Chrome that is installed. Contexts made from the result are its tabs.
func Start(ctx context.Context) (browser context.Context, stop func(), err error) {
	allocator, stopAllocator := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))...)
	browser, stopBrowser := chromedp.NewContext(allocator)
	stop = func() { stopBrowser(); stopAllocator() }
	if err := chromedp.Do(browser, chromedp.EmulateViewport(Width, Height)); err != nil {
		stop()
		return nil, nil, fmt.Errorf("starting Chromium, which must be on the PATH: %w", err)
	}
	return browser, stop, nil
}

// Serve starts a command line of the plugin as its explorer, on any port, and returns the URL that it prints.
func Serve(plugin *exec.Cmd) (url string, stop func(), err error) {
	plugin.Args = append(plugin.Args, "ui", "--no-open", "--listen", "127.0.0.1:0")
	var notes strings.Builder
	plugin.Stderr = &notes
	proc.DieWithParent(plugin)
	stdout, err := plugin.StdoutPipe()
	if err == nil {
		err = plugin.Start()
	}
	if err != nil {
		return "", nil, err
	}
	stop = func() { _, _ = plugin.Process.Signal(syscall.SIGTERM), plugin.Wait() }
	if url, err = bufio.NewReader(stdout).ReadString('\n'); err != nil {
		stop()
		return "", nil, fmt.Errorf("the explorer printed no URL: %s", &notes)
	}
	return strings.TrimSpace(url), stop, nil
}
