// The panel about the selected vertex or edge.

import {ask, collapse, deselect, expand, hide, pickVertex, startPath} from "./actions.js";
import {Failure, Latest} from "./api.js";
import {byId, el, fill, formatCount, mark} from "./dom.js";
import {detailsHeader, recordSection} from "./records.js";
import {href} from "./route.js";
/** @import {Route} from "./route.js" */
/** @import {Neighbours, Verdict} from "./types.js" */

const panel = byId("details", HTMLElement);
const requests = new Latest();

/**
 * @param {Route} route
 * @param {Verdict[]} verdicts
 */
export async function showDetails({space, select, edge}, verdicts) {
  if (select === undefined && !edge) {
    requests.cancel();
    panel.hidden = true;
    return;
  }
  // Until the answer comes, the buttons would act on the vertex that was selected before.
  panel.inert = true;
  const details = await (edge ? requests.call("edge", {space, edge}) : requests.call("vertex", {space, id: select}));
  if (!details) return;
  panel.hidden = panel.inert = false;
  if (details instanceof Failure) {
    fill(panel, detailsHeader(select ?? "Edge", deselect), el("p", {className: "problem"}, details.message));
    return;
  }
  const {name, records = [], neighbours = []} = details;
  const violations = verdicts.flatMap((verdict) => (verdict.violations ?? [])
    .filter((v) => (edge ? JSON.stringify(v.edge) === JSON.stringify(edge) : v.vertex === select))
    .map((v) => el("p", {className: "problem"}, el("strong", {}, `${verdict.name}: `), v.message)));
  fill(panel,
    detailsHeader(name, deselect),
    ...violations,
    records.length === 0 && el("p", {className: "problem"}, edge ? "There is no such edge." : "There is no such vertex."),
    !edge && select !== undefined && actions(select),
    ...records.map(recordSection),
    ...neighbours.map(neighbourSection));
}

/** @param {string} id */
function actions(id) {
  return el("div", {className: "actions"},
    el("button", {className: "primary", onclick: () => ask("dependents", id)}, "What depends on this"),
    el("button", {onclick: () => ask("needs", id)}, "What this needs"),
    el("button", {onclick: () => startPath(id)}, "Path to…"),
    el("button", {className: "plain", onclick: () => expand(id)}, "Expand"),
    el("button", {className: "plain", onclick: () => collapse(id)}, "Hide neighbours"),
    el("button", {className: "plain", onclick: () => hide(id)}, "Hide"));
}

/** @param {Neighbours} group */
function neighbourSection({title, count, first, query}) {
  return el("section", {className: "neighbours"},
    el("h3", {}, title, query !== undefined && el("span", {className: "count"}, formatCount(count))),
    ...first.map(({id, name, style}) => el("button", {className: "row", title: name, onclick: () => pickVertex(id)}, mark(style), el("span", {className: "ellipsis"}, name))),
    count > first.length && el("a", {href: href({view: "query", query})}, `List all ${formatCount(count)}`));
}
