// The middle of the page: the answer to the view, as a drawing or a table.

import {deselect, expand, findPath, pickVertex} from "./actions.js";
import {Failure, Latest} from "./api.js";
import {banner} from "./banner.js";
import {Canvas} from "./canvas.js";
import {byId, el, fill, formatCount} from "./dom.js";
import {showQueryError, showStatement} from "./editor.js";
import {amend, current, go, href, including, refine} from "./route.js";
import {markShown} from "./sidebar.js";
/** @import {Route} from "./route.js" */
/** @import {Shape, ShownView, Table, Verdict} from "./types.js" */

const parts = {
  main: byId("result", HTMLElement),
  title: byId("title", HTMLElement),
  question: byId("question", HTMLElement),
  notes: byId("notes", HTMLElement),
  canvas: byId("canvas", HTMLElement),
  table: byId("table", HTMLElement),
  message: byId("message", HTMLElement),
  busy: byId("busy", HTMLElement),
  asGraph: byId("as-graph", HTMLButtonElement),
  asTable: byId("as-table", HTMLButtonElement),
  saveSVG: byId("save-svg", HTMLButtonElement),
  saveCSV: byId("save-csv", HTMLButtonElement),
};
const depths = [1, 2, 3, 5, 10, 100];
const requests = new Latest();

/** @type {ShownView | undefined} */
let shown;
/** The vertices that violate a Rule. @type {Set<string | undefined>} */
let flagged = new Set();

export const canvas = new Canvas(parts.canvas, {
  pick: pickShape,
  open: ({vertex}) => vertex !== undefined && expand(vertex),
  toggle: (name) => refine({without: including(current().without, name, !current().without?.includes(name))}),
});

parts.asGraph.addEventListener("click", () => amend({as: undefined}));
parts.asTable.addEventListener("click", () => amend({as: "table"}));
parts.saveSVG.addEventListener("click", () => save("svg", "image/svg+xml", shown?.drawing?.svg ?? ""));
parts.saveCSV.addEventListener("click", saveCSV);
byId("cancel", HTMLElement).addEventListener("click", cancelView);

/**
 * Asks the server for a view, and shows it.
 * @param {Route} route
 */
export async function loadView(route, {keepCamera = false} = {}) {
  setBusy(true);
  const outcome = await requests.call("view", route);
  if (!outcome) return;
  if (outcome instanceof Failure) {
    const isQuery = route.view === "query";
    showMessage(isQuery ? "The query failed" : "This view cannot be shown", outcome.message);
    if (isQuery) showQueryError(route.query ?? "", outcome);
    return;
  }
  shown = outcome;
  const {space, view, title, statement, drawing, table} = outcome;
  setTitle(title);
  parts.main.dataset.view = view;
  markShown(href({view, name: route.name}));
  showStatement(statement);
  showQuestion(outcome);
  showNotes(outcome);
  if (table) showTable(table);
  if (drawing) canvas.show(drawing, {without: route.without, keepCamera});
  canvas.flag(({vertex}) => flagged.has(vertex));
  present(current());
  setBusy(false);
  if (space !== route.space) amend({space});
}

/** Stops waiting for a view, and reports whether there was one. The server stops working on it. */
export function cancelView() {
  if (parts.busy.hidden) return false;
  requests.cancel();
  showMessage("Cancelled", "The query was cancelled.", el("button", {onclick: () => loadView(current())}, "Try again"));
  return true;
}

/**
 * Shows text in place of a result.
 * @param {string} title
 * @param {string} text
 * @param {HTMLElement} [action]
 */
export function showMessage(title, text, action) {
  shown = undefined;
  setTitle(title);
  parts.question.hidden = true;
  fill(parts.notes);
  markShown("");
  present(current());
  fill(parts.message, el("p", {}, text), action);
  setBusy(false);
}

/**
 * Applies the parts of a route that need no server: the selection, and the choice of drawing or table.
 * @param {Route} route
 */
export function present({as, select, edge}) {
  const [hasDrawing, hasTable] = [Boolean(shown?.drawing), Boolean(shown?.table)];
  const asTable = hasTable && (as === "table" || !hasDrawing);
  const asGraph = hasDrawing && !asTable;
  [parts.canvas.hidden, parts.table.hidden, parts.message.hidden] = [!asGraph, !asTable, asGraph || asTable];
  [parts.asGraph.ariaPressed, parts.asTable.ariaPressed] = [String(asGraph), String(asTable)];
  parts.asGraph.disabled = parts.saveSVG.disabled = !hasDrawing;
  parts.asTable.disabled = parts.saveCSV.disabled = !hasTable;
  if (shown) fill(parts.message, el("p", {}, "There is nothing to draw yet."));
  canvas.select((shape) => (edge ? JSON.stringify(shape.edge) === JSON.stringify(edge) : select !== undefined && shape.vertex === select));
}

/** @param {Verdict[]} verdicts */
export function flagViolations(verdicts) {
  flagged = new Set(verdicts.flatMap(({violations = []}) => violations.flatMap(({vertex}) => vertex ?? [])));
  canvas.flag(({vertex}) => flagged.has(vertex));
}

/** @param {boolean} busy */
function setBusy(busy) {
  parts.busy.hidden = !busy;
  parts.main.ariaBusy = String(busy);
}

/** @param {string} title */
function setTitle(title) {
  parts.title.textContent = parts.title.title = title;
  document.title = `${title} · Asterism`;
}

/**
 * @param {Shape | undefined} shape
 * @param {boolean} withShift
 */
function pickShape(shape, withShift) {
  const {select} = current();
  if (shape?.vertex !== undefined && withShift && select !== undefined) findPath(select, shape.vertex);
  else if (shape?.vertex !== undefined) pickVertex(shape.vertex);
  else if (shape?.edge) amend({edge: shape.edge, select: undefined});
  else if (shape?.tag) go({view: "tag", name: shape.tag});
  else if (shape?.edgeType) go({view: "edge-type", name: shape.edgeType});
  else if (shape?.query) go({view: "query", query: shape.query});
  else deselect();
}

/**
 * Offers the edge types and the depth of a question.
 * @param {ShownView} view
 */
function showQuestion({edgeTypes = [], over, depth = 0}) {
  parts.question.hidden = !over;
  if (!over) return;
  const focused = parts.question.querySelector(":focus")?.id;
  const steps = el("select", {id: "depth", ariaLabel: "Most steps", onchange: () => refine({depth: Number(steps.value)})},
    ...[...new Set([...depths, depth])].sort((a, b) => a - b).map((n) => el("option", {value: String(n), selected: n === depth}, n === 1 ? "1 step" : `${n} steps`)));
  fill(parts.question,
    el("span", {className: "quiet"}, "Follow"),
    ...edgeTypes.map((name, i) => el("label", {}, el("input", {
      id: `over-${i}`,
      type: "checkbox",
      checked: over.includes(name),
      // A question needs an edge type, so the last one stays.
      onclick: (event) => (over.length === 1 && over[0] === name ? event.preventDefault() : refine({over: including(over, name, !over.includes(name))})),
    }), name)),
    el("span", {className: "quiet"}, "for up to ", steps));
  if (focused) document.getElementById(focused)?.focus();
}

/** @param {ShownView} view */
function showNotes({notes = [], drawing}) {
  const hidden = drawing?.hidden ?? 0;
  fill(parts.notes, ...notes.map((note) => el("li", {}, note)),
    hidden > 0 && el("li", {}, hidden === 1 ? "1 vertex is hidden." : `${formatCount(hidden)} vertices are hidden.`,
      el("button", {onclick: () => refine({hide: [], collapse: []})}, "Show all")));
}

/** @param {Table} table */
function showTable({columns = [], rows = [], total}) {
  fill(parts.table,
    el("table", {},
      el("thead", {}, el("tr", {}, ...columns.map((name) => el("th", {scope: "col"}, name)))),
      el("tbody", {}, ...rows.map((row) => el("tr", {}, ...row.map(({text, isNull, vertex}) => (isNull
        ? el("td", {className: "null"}, "NULL")
        : el("td", {}, vertex === undefined ? text : el("button", {onclick: () => pickVertex(vertex)}, text)))))))),
    total === 0 && el("p", {className: "quiet"}, "No rows."),
    total > rows.length && el("p", {className: "quiet"}, `These are the first ${formatCount(rows.length)} of ${formatCount(total)} rows. The CSV has them all.`));
  parts.table.scrollTo(0, 0);
}

async function saveCSV() {
  const request = new Latest();
  banner("csv", {text: "Preparing the CSV…", action: ["Cancel", () => request.cancel()]});
  const csv = await request.call("csv", current());
  banner("csv", csv instanceof Failure ? {text: csv.message, tone: "bad", action: ["Close", () => banner("csv")]} : undefined);
  if (typeof csv === "string") save("csv", "text/csv", csv);
}

/**
 * @param {string} extension
 * @param {string} type
 * @param {string} content
 */
function save(extension, type, content) {
  const url = URL.createObjectURL(new Blob([content], {type}));
  el("a", {href: url, download: `${shown?.space}-${shown?.view}.${extension}`}).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
