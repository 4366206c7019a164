// What the reader can do with a vertex, by a button, a click or a key.

import {banner} from "./banner.js";
import {byId} from "./dom.js";
import {amend, current, go, including, refine} from "./route.js";

/** The vertex that a path is to start from, while the reader picks its other end. @type {string | undefined} */
let pathStart;

/**
 * Asks about a vertex. A question that follows one of its kind keeps the choice of edge types and depth.
 * @param {"dependents" | "needs"} view
 * @param {string} id
 */
export function ask(view, id) {
  const {view: before, over, depth} = current();
  go({view, of: id, select: id, ...((before === "dependents" || before === "needs") && {over, depth})});
}

/**
 * @param {string} from
 * @param {string} to
 */
export function findPath(from, to) {
  go({view: "path", of: from, to, select: to});
}

/**
 * Has the next vertex that is picked, in the drawing or by a search, end a path.
 * @param {string} id
 */
export function startPath(id) {
  pathStart = id;
  banner("path", {text: `A path from ${id}: click on its other end, or search for it.`, action: ["Cancel", abandonPath]});
  byId("search", HTMLInputElement).focus();
}

/** Reports whether there was a path to abandon. */
export function abandonPath() {
  const wasStarted = pathStart !== undefined;
  pathStart = undefined;
  banner("path");
  return wasStarted;
}

/**
 * Selects a vertex where it is, or with visit in a view of its own.
 * @param {string} id
 */
export function pickVertex(id, {visit = false} = {}) {
  const from = pathStart;
  abandonPath();
  if (from !== undefined) findPath(from, id);
  else if (visit) go({view: "vertex", of: id, select: id});
  else amend({select: id, edge: undefined});
}

export function deselect() {
  amend({select: undefined, edge: undefined});
}

/** @param {string} id */
export function expand(id) {
  const route = current();
  // A schema has no place for a vertex.
  if (byId("result", HTMLElement).dataset.view === "schema") pickVertex(id, {visit: true});
  else refine({expand: including(route.expand, id, true), collapse: including(route.collapse, id, false), hide: including(route.hide, id, false), as: undefined});
}

/**
 * Undoes an expand, or else hides all the neighbours.
 * @param {string} id
 */
export function collapse(id) {
  const route = current();
  refine(route.expand?.includes(id) ? {expand: including(route.expand, id, false)} : {collapse: including(route.collapse, id, true)});
}

/** @param {string} id */
export function hide(id) {
  refine({hide: including(current().hide, id, true), select: undefined});
}
