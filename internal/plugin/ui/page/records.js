// The parts of the details that the page and the file of -o html have in common.

import {el} from "./dom.js";
/** @import {GraphRecord} from "./types.js" */

/**
 * @param {string} name
 * @param {() => void} close
 */
export function detailsHeader(name, close) {
  return el("header", {}, el("h2", {}, name), el("button", {className: "plain", ariaLabel: "Close the details", onclick: close}, "✕"));
}

/**
 * Shows a tag of a vertex, or an edge: its properties, and who declares it.
 * @param {GraphRecord} record
 */
export function recordSection({schema, properties = [], resource, place}) {
  return el("section", {className: "record"},
    el("h3", {}, schema),
    el("dl", {}, ...properties.flatMap(({name, text, isNull}) => [
      el("dt", {}, name),
      isNull ? el("dd", {className: "null"}, "NULL") : el("dd", {}, text),
    ])),
    resource !== undefined && el("p", {className: "origin"}, `Declared by ${resource} `, place !== undefined && el("code", {}, place)));
}
