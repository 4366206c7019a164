// Starts the page, and keeps its parts in step with the URL and with the graph.

import {abandonPath, ask, deselect, expand, startPath} from "./actions.js";
import {Failure, Latest} from "./api.js";
import {banner} from "./banner.js";
import {showDetails} from "./details.js";
import {byId, el, fill} from "./dom.js";
import {startEditor} from "./editor.js";
import {cancelView, canvas, flagViolations, loadView, present, showMessage} from "./result.js";
import {amend, current, go, href, listen} from "./route.js";
import {startSearch} from "./search.js";
import {showContents, showRules} from "./sidebar.js";
/** @import {Spaces, Verdict} from "./types.js" */

const pollMilliseconds = 1000;
const spacePicker = byId("space", HTMLSelectElement);
const requests = {spaces: new Latest(), contents: new Latest(), status: new Latest()};

/** @type {Spaces | undefined} */
let spaces;
/** @type {Verdict[]} */
let verdicts = [];
/** The revision that the sidebar shows, or 0 while it loads. */
let revision = 0;
/** The part of the URL that each part of the page has loaded. @type {{space?: string, view?: string, selection?: string}} */
let loaded = {};

/** Loads whatever differs between the URL and the page. */
function update({keepCamera = false} = {}) {
  if (!spaces) return;
  const route = current();
  const {space, select, edge} = route;
  if (space === undefined) {
    if (spaces.first) amend({space: spaces.first});
    else showMessage("No spaces", `Namespace ${spaces.namespace} has no graph space yet. Apply a GraphSpace, or name another namespace with -n.`);
    return;
  }
  const before = loaded;
  loaded = {space, view: href({...route, select: undefined, edge: undefined, as: undefined}), selection: href({select, edge})};
  if (loaded.space !== before.space) {
    spacePicker.value = space;
    byId("home", HTMLAnchorElement).href = href({});
    if (before.space !== undefined) showContents(undefined);
    void loadContents(space);
  }
  if (loaded.view !== before.view) void loadView(route, {keepCamera});
  else if (byId("message", HTMLElement).hidden) present(route);
  if (loaded.selection !== before.selection) void showDetails(route, verdicts);
}

/** @param {string} space */
async function loadContents(space) {
  revision = 0;
  banner("changed");
  const overview = await requests.contents.call("overview", {space});
  if (!overview) return;
  showContents(overview);
  if (overview instanceof Failure) return;
  revision = overview.revision;
  const judged = await requests.contents.call("rules", {space});
  if (!judged) return;
  showRules(judged);
  const before = verdicts;
  verdicts = judged instanceof Failure ? [] : judged;
  flagViolations(verdicts);
  if ([...before, ...verdicts].some(({count}) => count > 0)) void showDetails(current(), verdicts);
}

/** Loads everything afresh. */
async function refresh() {
  const listed = await requests.spaces.call("spaces", {});
  if (!listed) return;
  if (listed instanceof Failure) {
    spaces = undefined;
    showMessage("The graph cannot be opened", listed.message);
    return;
  }
  spaces = listed;
  const {names, source, namespace, warnings} = listed;
  fill(spacePicker, ...names.map((name) => el("option", {value: name}, name)));
  byId("source", HTMLElement).textContent = namespace === "default" ? source : `${source}, namespace ${namespace}`;
  banner("warnings", warnings && {text: warnings.join("\n"), tone: "warning", action: ["Close", () => banner("warnings")]});
  loaded = {};
  update({keepCamera: true});
}

/** Follows edits to files at once. Of a change in a store it only tells, so that nothing moves under the reader. */
async function poll() {
  const asked = revision;
  const status = document.hidden ? undefined : await requests.status.call("status", {space: current().space, revision});
  if (status instanceof Failure) {
    banner("connection", spaces && {text: status.message, tone: "bad"});
  } else if (status) {
    const wasAway = document.getElementById("banner-connection") !== null;
    banner("connection");
    banner("files", status.failure ? {text: `The files have an error, so this is the graph from before it.\n${status.failure}`, tone: "bad"} : undefined);
    if (wasAway || !spaces?.first || status.generation !== spaces.generation) await refresh();
    else if (status.changed && asked === revision) banner("changed", {text: "The graph has changed.", action: ["Refresh", refresh]});
  }
  setTimeout(poll, pollMilliseconds);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const isTyping = event.target instanceof Element && event.target.matches("textarea, select, [type=search]");
  if (event.key === "Escape") {
    if (cancelView() || abandonPath() || document.querySelector(":popover-open")) return;
    if (isTyping) canvas.focus();
    else deselect();
    return;
  }
  const {select} = current();
  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    "/": () => byId("search", HTMLElement).focus(),
    "?": () => byId("help", HTMLElement).togglePopover(),
    q: () => byId("query", HTMLElement).focus(),
    g: () => canvas.focus(),
    ...(select !== undefined && {d: () => ask("dependents", select), n: () => ask("needs", select), p: () => startPath(select), x: () => expand(select)}),
  };
  if (isTyping || !keys[event.key]) return;
  event.preventDefault();
  keys[event.key]?.();
}

function startTheme() {
  const {dataset} = document.documentElement;
  dataset.theme = localStorage.getItem("theme") ?? "";
  byId("theme", HTMLElement).addEventListener("click", () => {
    const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    localStorage.setItem("theme", (dataset.theme = isDark ? "light" : "dark"));
  });
}

/** @param {HTMLElement} button */
async function copyLink(button) {
  button.textContent = await navigator.clipboard.writeText(location.href).then(() => "Copied", () => "Copy the address bar");
  setTimeout(() => (button.textContent = "Copy link"), 1500);
}

startTheme();
startSearch(() => canvas.focus());
startEditor((query) => {
  loaded.view = undefined; // The same query runs again.
  go({view: "query", query});
});
listen(() => update());
document.addEventListener("keydown", onKey);
spacePicker.addEventListener("change", () => go({space: spacePicker.value}));
byId("copy-link", HTMLElement).addEventListener("click", function () { void copyLink(this); });
showContents(undefined);
await refresh();
setTimeout(poll, pollMilliseconds);
