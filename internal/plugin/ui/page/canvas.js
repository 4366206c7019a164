// Shows a drawing that the server has laid out, and lets the reader pan, zoom and pick its shapes.

import {el, fill, mark, svgEl} from "./dom.js";
/** @import {Drawing, Shape} from "./types.js" */

/**
 * @typedef {object} CanvasEvents
 * @property {(shape: Shape | undefined, withShift: boolean) => void} pick The shape is absent for the background.
 * @property {(shape: Shape) => void} [open] A double click.
 * @property {(name: string) => void} [toggle] A click in the legend.
 *
 * @typedef {{shape: Shape, element: SVGGElement}} Item
 */

const maxFitScale = 1.3;
const maxScale = 4;
const zoomStep = 1.3;
/** The pixels at the bottom that the legend covers. */
const legendHeight = 48;
/** A pointer that moves fewer pixels than this has clicked. */
const clickSlack = 4;
/** With more links than this, the surroundings of a selection fade. */
const crowdedLinks = 60;

/** @type {Record<string, [number, number] | undefined>} */
const arrows = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};

export class Canvas {
  #viewport = el("div", {className: "viewport", tabIndex: 0, role: "application", ariaLabel: "Drawing. Arrows move between vertices, and Enter selects one."});
  #legend = el("div", {className: "legend", role: "group", ariaLabel: "Legend"});
  #svg = svgEl("svg", {});
  #events;
  /** @type {Item[]} */ #nodes = [];
  /** @type {Item[]} */ #links = [];
  /** @type {Item | undefined} */ #selected;
  #size = {width: 1, height: 1};
  /** The point of the drawing that is in the middle of the viewport, and the pixels to one of its units. */
  #camera = {x: 0, y: 0, scale: 1};
  /** Until the reader pans or zooms, the drawing stays fitted. */
  #moved = false;

  /**
   * @param {HTMLElement} host
   * @param {CanvasEvents} events
   */
  constructor(host, events) {
    this.#events = events;
    fill(host, this.#viewport, this.#legend, el("div", {className: "zoom"},
      el("button", {className: "plain", ariaLabel: "Zoom out", onclick: () => this.#zoom(1 / zoomStep)}, "−"),
      el("button", {className: "plain", ariaLabel: "Zoom in", onclick: () => this.#zoom(zoomStep)}, "+"),
      el("button", {className: "plain", ariaLabel: "Fit", onclick: () => this.#fit()}, "Fit")));
    new ResizeObserver(() => (this.#moved ? this.#aim() : this.#fit())).observe(this.#viewport);
    this.#listenToPointer();
    this.#viewport.addEventListener("keydown", (event) => this.#onKey(event));
  }

  /**
   * @param {Drawing} drawing
   * @param {{without?: string[], keepCamera?: boolean}} options without lists the legend's entries that are off.
   */
  show(drawing, {without = [], keepCamera = false} = {}) {
    const hadFocus = this.#viewport.contains(document.activeElement);
    const parsed = new DOMParser().parseFromString(drawing.svg, "image/svg+xml").documentElement;
    this.#size = {width: Number(parsed.getAttribute("width")), height: Number(parsed.getAttribute("height"))};
    this.#svg = svgEl("svg", {"font-family": parsed.getAttribute("font-family") ?? "", class: drawing.links.length > crowdedLinks ? "crowded" : ""}, ...parsed.children);

    /** @type {(selector: string, shapes: Shape[]) => Item[]} */
    const items = (selector, shapes) => [...this.#svg.querySelectorAll(selector)].map((g, i) => ({shape: shapes[i], element: /** @type {SVGGElement} */ (g)}));
    [this.#nodes, this.#links, this.#selected] = [items(".node", drawing.nodes), items(".link", drawing.links), undefined];
    for (const {shape, element} of this.#nodes) {
      Object.assign(element, {tabIndex: -1, role: "button", ariaLabel: shape.name});
      const {width, height} = boxOf(element);
      element.append(svgEl("rect", {class: "ring", x: -4, y: -4, width: width + 8, height: height + 8, rx: 12}));
    }
    for (const {element} of this.#links) {
      element.append(svgEl("path", {class: "target", d: element.querySelector(".line")?.getAttribute("d") ?? ""}));
    }
    fill(this.#viewport, this.#svg);
    if (hadFocus) this.focus();

    const {toggle} = this.#events;
    fill(this.#legend, ...drawing.legend.map(({name, style, canHide}) => (canHide && toggle
      ? el("button", {ariaPressed: String(!without.includes(name)), title: `Show or hide ${name}`, onclick: () => toggle(name)}, mark(style), name)
      : el("span", {}, mark(style), name))));
    if (keepCamera && this.#moved) this.#aim();
    else this.#fit();
  }

  /**
   * Marks the first shape that matches as selected, and reports whether there is one.
   * @param {(shape: Shape) => boolean} matches
   */
  select(matches) {
    this.#selected = [...this.#nodes, ...this.#links].find(({shape}) => matches(shape));
    const links = this.#selected ? this.#linksOf(this.#selected) : [];
    const near = new Set([...links, ...links.flatMap(({shape}) => shape.ends ?? []).map((i) => this.#nodes[i])]);
    for (const item of [...this.#nodes, ...this.#links]) {
      item.element.classList.toggle("selected", item === this.#selected);
      item.element.classList.toggle("near", near.has(item));
    }
    // All of a drawing is about its subject, so nothing fades around that.
    this.#svg.classList.toggle("focusing", Boolean(this.#selected && !this.#selected.shape.isSubject));
    if (this.#selected && !this.#selected.shape.ends) this.#reveal(this.#selected);
    return Boolean(this.#selected);
  }

  /**
   * Puts a warning sign on the nodes that match, and on no others.
   * @param {(shape: Shape) => boolean} matches
   */
  flag(matches) {
    for (const {shape, element} of this.#nodes) {
      element.querySelector(".flag")?.remove();
      if (!matches(shape)) continue;
      element.append(svgEl("g", {class: "flag", transform: `translate(${boxOf(element).width - 2} 2)`}, svgEl("circle", {r: 8.5}), svgEl("text", {y: 4}, "!")));
    }
  }

  focus() {
    this.#viewport.focus();
  }

  /** @param {Item} item */
  #linksOf(item) {
    const index = this.#nodes.indexOf(item);
    return this.#links.filter((link) => link === item || link.shape.ends?.includes(index));
  }

  /** @param {EventTarget | null} target */
  #itemAt(target) {
    const group = target instanceof Element && target.closest(".node, .link");
    return [...this.#nodes, ...this.#links].find(({element}) => element === group);
  }

  #fitScale() {
    const {clientWidth, clientHeight} = this.#viewport;
    return Math.max(Math.min(clientWidth / this.#size.width, (clientHeight - legendHeight) / this.#size.height, maxFitScale), 0.01);
  }

  #fit() {
    const scale = this.#fitScale();
    this.#camera = {x: this.#size.width / 2, y: (this.#size.height + legendHeight / scale) / 2, scale};
    this.#moved = false;
    this.#aim();
  }

  #aim() {
    const {x, y, scale} = this.#camera;
    const [width, height] = [this.#viewport.clientWidth / scale, this.#viewport.clientHeight / scale];
    this.#svg.setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
  }

  /**
   * Moves the drawing by some pixels.
   * @param {number} dx
   * @param {number} dy
   */
  #pan(dx, dy) {
    this.#camera.x -= dx / this.#camera.scale;
    this.#camera.y -= dy / this.#camera.scale;
    this.#moved = true;
    this.#aim();
  }

  /**
   * Zooms about a point that is some pixels from the middle.
   * @param {number} factor
   */
  #zoom(factor, dx = 0, dy = 0) {
    this.#pan(-dx, -dy);
    this.#camera.scale = Math.min(Math.max(this.#camera.scale * factor, this.#fitScale() / 2), maxScale);
    this.#pan(dx, dy);
  }

  /**
   * Brings a node into sight.
   * @param {Item} node
   */
  #reveal(node) {
    const {x, y} = boxOf(node.element);
    const [dx, dy] = [(this.#camera.x - x) * this.#camera.scale, (this.#camera.y - y) * this.#camera.scale];
    if (this.#moved && (Math.abs(dx) > this.#viewport.clientWidth / 2 || Math.abs(dy) > this.#viewport.clientHeight / 2)) this.#pan(dx, dy);
  }

  #listenToPointer() {
    const viewport = this.#viewport;
    /** @type {{x: number, y: number} | undefined} */
    let held;
    let dragged = false;
    /** A click opens the details, which moves the drawing, so the second of two may land elsewhere. @type {Item | undefined} */
    let clicked;
    viewport.addEventListener("pointerdown", (event) => {
      if (event.button === 0) [held, dragged] = [{x: event.clientX, y: event.clientY}, false];
    });
    viewport.addEventListener("pointermove", (event) => {
      if (!held || !event.buttons) return;
      const [dx, dy] = [event.clientX - held.x, event.clientY - held.y];
      if (!dragged && Math.hypot(dx, dy) < clickSlack) return;
      [held, dragged] = [{x: event.clientX, y: event.clientY}, true];
      viewport.setPointerCapture(event.pointerId);
      viewport.classList.add("panning");
      this.#pan(dx, dy);
    });
    viewport.addEventListener("lostpointercapture", () => viewport.classList.remove("panning"));
    viewport.addEventListener("pointerup", () => (held = undefined));
    viewport.addEventListener("click", (event) => {
      if (dragged) return;
      if (event.detail < 2) this.#events.pick((clicked = this.#itemAt(event.target))?.shape, event.shiftKey);
      else if (clicked) this.#events.open?.(clicked.shape);
    });
    viewport.addEventListener("wheel", (event) => {
      event.preventDefault();
      const {left, top, width, height} = viewport.getBoundingClientRect();
      // A pinch arrives as a wheel with Ctrl held, in much smaller steps.
      const factor = Math.exp(-event.deltaY * (event.ctrlKey ? 0.01 : 0.002));
      this.#zoom(factor, event.clientX - left - width / 2, event.clientY - top - height / 2);
    }, {passive: false});
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = arrows[event.key];
    const focused = this.#itemAt(event.target);
    if (arrow && event.shiftKey) this.#pan(-80 * arrow[0], -80 * arrow[1]);
    else if (arrow) this.#step(focused, arrow);
    else if (event.key === "+" || event.key === "=") this.#zoom(zoomStep);
    else if (event.key === "-") this.#zoom(1 / zoomStep);
    else if (event.key === "0") this.#fit();
    else if (focused && (event.key === "Enter" || event.key === " ")) this.#events.pick(focused.shape, event.shiftKey);
    else if (focused && event.key === "e") {
      const links = this.#linksOf(focused);
      this.#events.pick(links[(links.findIndex((link) => link === this.#selected) + 1) % links.length]?.shape, false);
    } else return;
    event.preventDefault();
  }

  /**
   * Moves the keyboard's focus to the nearest node in a direction, or at first to the selected one.
   * @param {Item | undefined} from
   * @param {[number, number]} direction
   */
  #step(from, [dx, dy]) {
    /** @type {Item | undefined} */
    let next = from ?? this.#nodes.find((node) => node === this.#selected) ?? this.#nodes[0];
    if (from) {
      const start = boxOf(from.element);
      let least = Infinity;
      for (const node of this.#nodes) {
        const {x, y} = boxOf(node.element);
        const [ahead, aside] = [(x - start.x) * dx + (y - start.y) * dy, Math.abs((x - start.x) * dy + (y - start.y) * dx)];
        if (ahead > 1 && ahead + 2 * aside < least) [next, least] = [node, ahead + 2 * aside];
      }
    }
    if (!next) return;
    this.#reveal(next);
    next.element.focus({preventScroll: true});
  }
}

/**
 * Returns the middle and the size of a node, without making the browser lay anything out.
 * @param {SVGGElement} node
 */
function boxOf(node) {
  const rect = node.querySelector("rect");
  const [width, height] = [Number(rect?.getAttribute("width")), Number(rect?.getAttribute("height"))];
  const {e, f} = node.transform.baseVal.getItem(0).matrix;
  return {x: e + width / 2, y: f + height / 2, width, height};
}
