// What a space holds: its tags, its edge types and its Rules.

import {Failure} from "./api.js";
import {byId, el, fill, formatCount, mark} from "./dom.js";
import {href} from "./route.js";
/** @import {Overview, SchemaSummary, Verdict, Violation} from "./types.js" */

const contents = byId("contents", HTMLElement);
const rules = byId("rules", HTMLElement);

/** A Rule with more violations than this starts folded. */
const unfoldedViolations = 6;

/** The link of the view that is shown. */
let shown = "";

/** @param {Overview | Failure | undefined} overview It is absent while it loads. */
export function showContents(overview) {
  if (!overview || overview instanceof Failure) {
    fill(contents, el("p", {className: "quiet"}, overview?.message ?? "Counting…"));
    fill(rules);
    return;
  }
  /** @type {(view: string) => (schema: SchemaSummary) => HTMLElement} */
  const row = (view) => ({name, comment, count, style}) => el("a", {className: "row", href: href({view, name}), title: comment ?? name},
    mark(style), el("span", {className: "ellipsis"}, name), counter(count));
  fill(contents,
    el("a", {className: "row", href: href({view: "graph"})}, "Whole graph"),
    el("a", {className: "row", href: href({view: "schema"})}, "Schema"),
    el("h2", {}, "Tags", counter(overview.vertices)),
    ...(overview.tags ?? []).map(row("tag")),
    el("h2", {}, "Edge types", counter(overview.edges)),
    ...(overview.edgeTypes ?? []).map(row("edge-type")));
  markShown(shown);
}

/** @param {string} link */
export function markShown(link) {
  shown = link;
  for (const a of contents.querySelectorAll("a")) a.ariaCurrent = String(a.getAttribute("href") === link);
}

/** @param {Verdict[] | Failure} verdicts */
export function showRules(verdicts) {
  if (verdicts instanceof Failure) fill(rules, el("h2", {}, "Rules"), el("p", {className: "quiet"}, verdicts.message));
  else if (verdicts.length === 0) fill(rules, el("h2", {}, "Rules"), el("p", {className: "quiet"}, "None for this space."));
  else fill(rules, el("h2", {}, "Rules"), ...verdicts.map(ruleItem));
}

/** @param {Verdict} verdict */
function ruleItem({name, isWarning, query, failure, count, violations = []}) {
  let [sign, tone, state] = ["✓", "good", "satisfied"];
  if (failure) [sign, tone, state] = ["?", "warning", "not judged"];
  else if (count > 0) [sign, tone, state] = isWarning ? ["!", "warning", "warning"] : ["✕", "bad", "violated"];
  return el("details", {open: count > 0 && count <= unfoldedViolations},
    el("summary", {className: "row", title: `${name}: ${state}`},
      el("span", {className: `verdict ${tone}`, role: "img", ariaLabel: state}, sign), el("span", {className: "ellipsis"}, name), count > 0 && counter(count)),
    el("div", {className: "violations"},
      failure !== undefined && el("p", {className: "quiet"}, failure),
      ...violations.map(violationItem),
      el("a", {className: "row more", href: href({view: "query", query})}, count > violations.length ? `List all ${formatCount(count)}` : "Run its query")));
}

/** @param {Violation} violation */
function violationItem({message, vertex, edge}) {
  if (vertex === undefined) return el("p", {}, message);
  return el("a", {className: "row", href: href({view: "vertex", of: vertex, ...(edge ? {edge} : {select: vertex})})}, message);
}

/** @param {number} n */
function counter(n) {
  return el("span", {className: "count"}, formatCount(n));
}
