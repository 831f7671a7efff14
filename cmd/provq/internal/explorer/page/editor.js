// The editor of the query, with marks on its faults and on the clauses to blame.

import { Fault } from "./api.js";
import { element, find, onSubmit } from "./dom.js";
import { forget, onChange, run, state } from "./state.js";

/** @import {Span} from "./types.js" */

const form = find("#query", HTMLFormElement);
const area = find("#sql", HTMLTextAreaElement);
const marks = find("#marks", HTMLElement);
const faultLine = find("#fault", HTMLElement);

/**
 * Marks parts of the query, unless it has been typed in since it ran.
 * @param {Span[]} spans
 * @param {string} className
 */
export function mark(spans, className = "") {
  const text = area.value;
  /** @type {(Node | string)[]} */
  const pieces = [];
  let done = 0;
  for (const { start, end } of text === state.query ? spans.toSorted((a, b) => a.start - b.start) : []) {
    if (end > done) {
      const from = Math.max(start, done);
      pieces.push(text.slice(done, from), element("mark", className, text.slice(from, end) || " "));
      done = end;
    }
  }
  // A last line that is empty takes room only if something follows it.
  marks.replaceChildren(...pieces, `${text.slice(done)}\n`);
  const first = marks.querySelector("mark");
  if (first && (first.offsetTop < area.scrollTop || first.offsetTop + first.offsetHeight > area.scrollTop + area.clientHeight)) {
    area.scrollTop = first.offsetTop - area.clientHeight / 3;
  }
  marks.scrollTop = area.scrollTop;
}

/**
 * Shows why a request failed. One that a newer request has replaced needs no word.
 * @param {unknown} error
 */
export function showFault(error) {
  if (error instanceof DOMException && error.name === "AbortError") {
    return;
  }
  faultLine.hidden = false;
  faultLine.textContent = error instanceof Fault ? error.message : `provq does not answer. Is it still running? (${error})`;
  if (error instanceof Fault && error.span) {
    mark([error.span], "error");
  }
}

let shown = "";
onChange(() => {
  faultLine.hidden = true;
  if (shown !== state.query) {
    shown = state.query;
    area.value = shown;
    mark([]);
  }
});

onSubmit(form, () => {
  if (area.value === state.query) {
    forget(); // so that a query that was cancelled or failed is tried again
  }
  run(area.value);
});
area.addEventListener("input", () => mark([]));
area.addEventListener("scroll", () => {
  marks.scrollTop = area.scrollTop;
});
area.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    form.requestSubmit();
  }
});
