package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"

	"github.com/chromedp/chromedp"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/controlplane"
	"github.com/asterism-graph/asterism/test/internal/browser"
	"github.com/asterism-graph/asterism/test/internal/catalog"
)

const exploredServices = 20_000

// timeInPage is a script that does something, and gives the milliseconds until a condition holds
// and the next frame has been painted.
const timeInPage = `(async () => {
	const frame = () => new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
	const $ = (selector) => document.querySelector(selector), start = performance.now();
	%s;
	while (!(%s)) {
		if (performance.now() - start > 60000) throw new Error("gave up: " + document.body.innerText.slice(0, 500));
		await new Promise((next) => setTimeout(next, 2));
	}
	await frame();
	return performance.now() - start;
})()`

// explore times the explorer in a browser, from a key or a click to the painted answer.
func explore(b *bench) {
	tab, stopBrowser, err := browser.Start(b.ctx)
	if err != nil {
		fmt.Println("| Chromium does not start, so the explorer is left out | | | | |")
		return
	}
	b.later(stopBrowser)
	store := graphstore.New(b.etcd, graphstore.Options{})
	b.later(store.Close)
	check(catalog.New(exploredServices, 1).Load(b.ctx, store, graphstore.SpaceRef{Namespace: "default", Name: "catalog"}))
	plugin := filepath.Join(must(controlplane.Root()), "bin", "kubectl-ngql")
	url, stopExplorer, err := browser.Serve(exec.Command(plugin, "--etcd-endpoints", b.endpoint))
	check(err)
	b.later(stopExplorer)

	const idle = `$("#result").ariaBusy === "false"`
	check(chromedp.Do(tab, chromedp.Navigate(url)))
	opening := timeUntil(tab, "", idle+` && $(".node")`)
	// visit shows a view, after the schema so that each sample is a change.
	visit := func(fragment, condition string) func() float64 {
		return func() float64 {
			timeUntil(tab, `location.hash = "space=catalog&view=schema"`, idle+` && $("#result").dataset.view === "schema"`)
			return timeUntil(tab, fmt.Sprintf("location.hash = %q", "space=catalog&"+fragment), idle+" && "+condition)
		}
	}
	// search types text that every service matches, which is the most work.
	search := func() float64 {
		const typeText = `$("#search").value = %q; $("#search").dispatchEvent(new Event("input"))`
		timeUntil(tab, fmt.Sprintf(typeText, ""), `$("#hits").hidden`)
		return timeUntil(tab, fmt.Sprintf(typeText, catalog.ServiceVID(0)[:1]), `!$("#hits").hidden && $("#hit-0")`)
	}
	times := medians(search,
		visit("view=tag&name=service", `document.querySelectorAll(".node").length === 300`),
		visit("view=dependents&of="+catalog.ServiceVID(catalog.Database), `$("#title").textContent.includes("depend on")`))
	state("the explorer at 20,000 services: the first page", milliseconds, opening, target{})
	state("a search, from a key to its hits", milliseconds, times[0], atMost(100))
	state("300 vertices, from a click to their drawing", milliseconds, times[1], atMost(2000))
	state("what depends on the database, from a click to its drawing", milliseconds, times[2], target{})
}

func timeUntil(tab context.Context, action, condition string) float64 {
	return must(chromedp.Run(tab, chromedp.Evaluate[float64](fmt.Sprintf(timeInPage, action, condition), chromedp.EvalAwaitPromise)))
}
