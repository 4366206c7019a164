// The notices across the top of the page.

import {byId, el} from "./dom.js";

/**
 * Shows a notice in place of the last one of its kind. With no notice, the kind is cleared.
 * @param {string} kind
 * @param {{text: string, tone?: "bad" | "warning", action?: [label: string, run: () => void]}} [notice]
 */
export function banner(kind, notice) {
  const shown = document.getElementById(`banner-${kind}`);
  if (shown?.firstChild?.textContent === notice?.text) return;
  shown?.remove();
  if (!notice) return;
  const {text, tone = "", action} = notice;
  byId("banners", HTMLElement).append(el("div", {id: `banner-${kind}`, className: `banner ${tone}`},
    el("span", {}, text), action && el("button", {onclick: action[1]}, action[0])));
}
