// Builds elements. Text from the graph enters the page only through here, as text nodes and never as markup.

/** @import {Style} from "./types.js" */

/** @typedef {Node | string | false | undefined} Child */

/**
 * Returns a new element. Properties are assigned, except that a name with a hyphen sets an attribute.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]> & {[attribute: `${string}-${string}`]: string}} properties
 * @param {Child[]} children
 */
export function el(tag, properties, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) element.setAttribute(name, String(value));
    else Object.assign(element, {[name]: value});
  }
  return fill(element, ...children);
}

/**
 * Replaces the children of an element, passing over the absent ones.
 * @template {Element} E
 * @param {E} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function svgEl(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return fill(element, ...children);
}

/**
 * Returns an element of the page's own markup.
 * @template {HTMLElement} E
 * @param {string} id
 * @param {new () => E} type
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/**
 * Returns the mark of a tag, or without a style an arrow for an edge type.
 * @param {Style} [style]
 */
export function mark(style) {
  return svgEl("svg", {class: "mark", viewBox: "-6.5 -6.5 13 13", color: style?.line ?? "#64748b", "aria-hidden": "true"},
    svgEl("path", {d: style?.mark ?? "M-6.5-.7h8V-4l5 4-5 4V.7h-8z"}));
}

/** @param {number} n */
export function formatCount(n) {
  return n.toLocaleString("en");
}
