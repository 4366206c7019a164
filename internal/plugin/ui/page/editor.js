// The query box. It shows the nGQL behind the view, which the reader can change and run.

import {byId, el, fill} from "./dom.js";
/** @import {Failure} from "./api.js" */

const box = byId("query", HTMLTextAreaElement);
const earlier = byId("history", HTMLSelectElement);
const problem = byId("query-error", HTMLElement);

const maxHistory = 50;
/** How many characters of a line are shown on each side of an error. */
const errorContext = 60;

/** The statement that was last put in the box. Until there is another, what the reader types stays. */
let offered = "";

/** @param {(query: string) => void} run */
export function startEditor(run) {
  const submit = () => {
    if (!box.value.trim()) return;
    remember(box.value);
    run(box.value);
  };
  byId("run", HTMLElement).addEventListener("click", submit);
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    submit();
  });
  earlier.addEventListener("change", () => (box.value = earlier.value || box.value));
  earlier.addEventListener("blur", () => (earlier.selectedIndex = 0));
  listHistory();
}

/** @param {string} statement */
export function showStatement(statement) {
  problem.hidden = true;
  if (statement !== offered) box.value = offered = statement;
}

/**
 * Shows why a query failed, and puts the caret there.
 * @param {string} query
 * @param {Failure} failure
 */
export function showQueryError(query, {message, line, column}) {
  showStatement(query);
  problem.hidden = false;
  const lines = query.split("\n");
  if (line < 1 || line > lines.length) {
    fill(problem, message);
    return;
  }
  const characters = [...lines[line - 1]]; // A column counts characters, and a string's index does not.
  const [before, rest] = [characters.slice(0, column - 1).join(""), characters.slice(column - 1).join("")];
  const word = /^(?:[\p{L}\p{N}_]+|.?)/u.exec(rest)?.[0] ?? "";
  fill(problem, el("strong", {}, `Line ${line}, column ${column}: `), message,
    el("code", {}, before.slice(-errorContext), el("mark", {}, word || " "), rest.slice(word.length, word.length + errorContext)));
  const start = lines.slice(0, line - 1).reduce((length, text) => length + text.length + 1, before.length);
  box.focus();
  box.setSelectionRange(start, start + word.length);
}

/** @returns {string[]} */
function pastQueries() {
  return JSON.parse(localStorage.getItem("history") ?? "[]");
}

/** @param {string} query */
function remember(query) {
  try {
    localStorage.setItem("history", JSON.stringify([query, ...pastQueries().filter((other) => other !== query)].slice(0, maxHistory)));
  } catch {
    // The query is too long to keep, and can still run.
  }
  listHistory();
}

function listHistory() {
  const queries = pastQueries();
  earlier.disabled = queries.length === 0;
  fill(earlier, el("option", {value: ""}, "History"), ...queries.map((query) => el("option", {value: query}, query.slice(0, 120))));
}
