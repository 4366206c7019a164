// The state of the page, which lives in the fragment of its URL so that Back and links work.

/** @import {EdgeRef} from "./types.js" */

/**
 * The server's view, and what only the page cares about: select, edge and as.
 * @typedef {object} Route
 * @property {string} [space]
 * @property {string} [view]
 * @property {string} [name]
 * @property {string} [of]
 * @property {string} [to]
 * @property {string} [query]
 * @property {string[]} [over]
 * @property {number} [depth]
 * @property {string[]} [expand]
 * @property {string[]} [collapse]
 * @property {string[]} [hide]
 * @property {string[]} [without]
 * @property {string} [select] The selected vertex.
 * @property {EdgeRef} [edge] The selected edge.
 * @property {string} [as] "table", or absent for the drawing.
 */

const texts = /** @type {const} */ (["space", "view", "name", "of", "to", "query", "select", "as"]);
const lists = /** @type {const} */ (["over", "expand", "collapse", "hide", "without"]);

/** @returns {Route} */
export function current() {
  const fields = new URLSearchParams(location.hash.slice(1));
  /** @type {Route} */
  const route = {};
  for (const name of texts) route[name] = fields.get(name) || undefined;
  for (const name of lists) route[name] = fields.getAll(name);
  const depth = Number(fields.get("depth"));
  if (Number.isSafeInteger(depth) && depth > 0) route.depth = depth;
  const [type, src, dst, rank] = fields.getAll("edge");
  if (rank) route.edge = {type, src, dst, rank};
  return route;
}

/**
 * Returns the link to a route, which stays in the current space unless it names another.
 * @param {Route} route
 */
export function href(route) {
  const {edge, depth, ...rest} = {...route, space: route.space ?? current().space};
  const fields = new URLSearchParams();
  for (const name of [...texts, ...lists]) {
    for (const value of [rest[name] ?? []].flat()) fields.append(name, value);
  }
  if (depth) fields.append("depth", String(depth));
  for (const value of edge ? [edge.type, edge.src, edge.dst, edge.rank] : []) fields.append("edge", value);
  return `#${fields}`;
}

/** @type {() => void} */
let listener = () => {};

/** @param {() => void} onChange */
export function listen(onChange) {
  listener = onChange;
  window.addEventListener("hashchange", onChange);
}

/**
 * Goes to a route. Back returns from there.
 * @param {Route} route
 */
export function go(route) {
  if (href(route) !== location.hash) history.pushState(null, "", href(route));
  listener();
}

/**
 * Changes part of the current route. Back undoes that.
 * @param {Route} change
 */
export function refine(change) {
  go({...current(), ...change});
}

/**
 * Changes part of the current route in a way that is too slight for Back to stop at.
 * @param {Route} change
 */
export function amend(change) {
  history.replaceState(null, "", href({...current(), ...change}));
  listener();
}

/**
 * Returns a list with an item added to it or taken from it.
 * @param {string[] | undefined} list
 * @param {string} item
 * @param {boolean} present
 */
export function including(list = [], item, present) {
  return [...list.filter((other) => other !== item), ...(present ? [item] : [])];
}
