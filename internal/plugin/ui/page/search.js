// The search box.

import {pickVertex} from "./actions.js";
import {Failure, Latest} from "./api.js";
import {byId, el, fill, formatCount, mark} from "./dom.js";
import {current} from "./route.js";
/** @import {VertexRef} from "./types.js" */

const input = byId("search", HTMLInputElement);
const list = byId("hits", HTMLElement);
const requests = new Latest();

/** @type {VertexRef[]} */
let hits = [];
let active = 0;
/** Enter waits for this, so that it takes the best match of all that was typed. */
let searching = Promise.resolve();

/** @param {() => void} onChosen */
export function startSearch(onChosen) {
  /** @param {VertexRef | undefined} hit */
  const choose = (hit) => {
    if (!hit) return;
    input.value = "";
    close();
    pickVertex(hit.id, {visit: true});
    onChosen();
  };
  input.addEventListener("input", () => (searching = search()));
  input.addEventListener("focus", () => (searching = search()));
  input.addEventListener("blur", close);
  input.addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown") activate(active + 1);
    else if (event.key === "ArrowUp") activate(active - 1);
    else if (event.key === "Enter") void searching.then(() => choose(hits[active]));
    else return;
    event.preventDefault();
  });
  // A click would come after the blur that closes the list.
  list.addEventListener("mousedown", (event) => {
    event.preventDefault();
    choose(hits[[...list.children].findIndex((item) => event.composedPath().includes(item))]);
  });
}

async function search() {
  const text = input.value.trim();
  // A link from someone whose explorer has another port still names a view.
  const link = /^http:\/\/(?:127\.0\.0\.1|localhost|\[::1\]):\d+\/(#space=.*)$/.exec(text);
  if (link) {
    input.value = "";
    location.hash = link[1];
  }
  if (link || !text) return close();
  const found = await requests.call("search", {space: current().space, text});
  if (!found) return;
  if (found instanceof Failure) {
    hits = [];
    fill(list, footer(found.message));
  } else {
    hits = found.hits ?? [];
    fill(list,
      ...(found.hits ?? []).map(({name, tags, style, match}, i) => el("li", {id: `hit-${i}`, className: "row", role: "option"},
        mark(style),
        el("span", {className: "ellipsis"}, name, match !== undefined && el("small", {}, match)),
        el("span", {className: "count"}, tags?.join(", ") ?? "no such vertex"))),
      found.total === 0 && footer("No VID or property has this text."),
      found.total > hits.length && footer(`${formatCount(found.total - hits.length)} more: keep typing`));
  }
  list.hidden = false;
  input.ariaExpanded = "true";
  activate(0);
}

/** @param {string} text */
function footer(text) {
  return el("li", {className: "row quiet", role: "presentation"}, text);
}

/** @param {number} index */
function activate(index) {
  if (hits.length === 0) return;
  active = (index + hits.length) % hits.length;
  hits.forEach((_, i) => (list.children[i].ariaSelected = String(i === active)));
  input.setAttribute("aria-activedescendant", `hit-${active}`);
}

function close() {
  requests.cancel();
  hits = [];
  list.hidden = true;
  input.ariaExpanded = "false";
  input.removeAttribute("aria-activedescendant");
}
