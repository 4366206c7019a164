// The script of the file that -o html writes. The server joins it to the modules that it imports.

import {Canvas} from "./canvas.js";
import {byId, fill} from "./dom.js";
import {detailsHeader, recordSection} from "./records.js";
/** @import {Shape} from "./types.js" */

const panel = byId("details", HTMLElement);
const canvas = new Canvas(byId("canvas", HTMLElement), {pick});
canvas.show(JSON.parse(byId("drawing", HTMLScriptElement).text));
document.addEventListener("keydown", (event) => event.key === "Escape" && pick(undefined));

/** @param {Shape | undefined} picked */
function pick(picked) {
  canvas.select((shape) => shape === picked);
  panel.hidden = !picked?.details;
  if (!picked?.details) return;
  const {name, records = []} = picked.details;
  fill(panel, detailsHeader(name, () => pick(undefined)), ...records.map(recordSection));
}
