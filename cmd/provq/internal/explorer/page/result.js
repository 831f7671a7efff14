// The result's grid, with the edits that have been made and what a selected input reaches.

import { download, Line } from "./api.js";
import { button, count, element, find, number, refill } from "./dom.js";
import { showFault } from "./editor.js";
import { Grid, onSearch } from "./grid.js";
import { state, subject, update, watcher } from "./state.js";

/** @import {Column, Page, Reach, Row, Summary} from "./types.js" */

const section = find("#result", HTMLElement);
const search = find("#result-search", HTMLInputElement);
const editsStrip = find("#edits", HTMLElement);
const reachStrip = find("#reach", HTMLElement);
const grid = new Grid(find("#result-grid", HTMLElement), { choose, loaded });

/** A result with more rows than this is cut down to those that a selected input reaches. */
const ROWS_AT_A_GLANCE = 8;

const reachLine = new Line();
const reachChanged = watcher();
const viewChanged = watcher();
let onlyReached = false;
let shownQuery = "";
let shownRows = "";

/** @param {Summary | null} summary of the result, if there is one */
export function showResult(summary) {
  section.hidden = !summary;
  if (!summary) {
    return;
  }
  if (shownQuery !== state.query) {
    search.value = "";
  }
  if (reachChanged(state.input)) {
    onlyReached = state.input !== "" && summary.rows > ROWS_AT_A_GLANCE;
    showReach().catch(showFault);
  }
  showRows();
}

function showRows() {
  const view = { table: "", cell: state.cell, reach: state.input, onlyReached, search: search.value };
  if (viewChanged(view)) {
    const rows = JSON.stringify([onlyReached && state.input, search.value]);
    grid.show(subject(), view, { sameColumns: shownQuery === state.query, samePlace: rows === shownRows });
    shownQuery = state.query;
    shownRows = rows;
  }
}

async function showReach() {
  reachLine.next();
  if (!state.input) {
    reachStrip.hidden = true;
    return;
  }
  /** @type {Reach} */
  const reach = await reachLine.ask("reach", { ...subject(), input: state.input });
  const only = element("input");
  only.type = "checkbox";
  only.checked = onlyReached;
  only.addEventListener("change", () => {
    onlyReached = only.checked;
    showRows();
  });
  const close = button("Close", () => update({ input: "" }));
  reachStrip.replaceChildren(element("span", "", reach.text), element("label", "", only, " only these rows"), close);
  reachStrip.hidden = false;
}

export function undo() {
  update({ edits: state.edits.slice(0, -1), input: "", within: [], repeat: 0 });
}

/**
 * Shows the edits even without a result, as it may be one of them that fails.
 * @param {Summary | null} summary
 */
export function showEdits(summary) {
  const listed = 3;
  editsStrip.hidden = state.edits.length === 0;
  const edits = summary?.edits ?? subject().edits.map((edit) => `${edit.flag} ${edit.text}`);
  const more = edits.length > listed ? `${count(edits.length - listed, "earlier edit")}; ` : "";
  const text = element("span", "", element("b", "", "What if "), `${more}${edits.slice(-listed).join("; ")}. ${summary?.changes ?? ""}`);
  const undoAll = button("Undo all", () => update({ edits: [], input: "", within: [], repeat: 0 }));
  refill(editsStrip, text, button("Undo", undo), ...(state.edits.length > 1 ? [undoAll] : []));
}

/** @param {Page} page */
function loaded({ total, of }) {
  find("#result-count", HTMLElement).textContent = total === of ? count(of, "row") : `${number(total)} of ${count(of, "row")}`;
}

/**
 * @param {Row} row
 * @param {Column} column
 */
function choose(row, column) {
  const model = state.model === "all" ? "effect" : state.model;
  update({ cell: row.label + column.label, model, input: onlyReached ? state.input : "", missing: "", within: [], repeat: 0 });
}

onSearch(search, showRows);
find("#result-download", HTMLElement).addEventListener("click", () => download("download", grid.request).catch(showFault));
