// The grid of input rows: those behind the selected cell, or a whole table. Its cells can be edited.

import { download } from "./api.js";
import { button, count, element, find, number, onSubmit, refill } from "./dom.js";
import { showFault } from "./editor.js";
import { Grid, onSearch } from "./grid.js";
import { edit, state, subject, update, watcher } from "./state.js";

/** @import {Column, Input, Page, Row, Summary, Why} from "./types.js" */

const section = find("#inputs", HTMLElement);
const search = find("#input-search", HTMLInputElement);
const model = find("#model", HTMLSelectElement);
const newRow = find("#new-row", HTMLFormElement);
const grid = new Grid(find("#input-grid", HTMLElement), { choose, loaded, key });

const viewChanged = watcher();
/** @type {Input | undefined} the table on show, if the query reads it */
let input;
let table = "";
let cell = "";
let shown = { columns: "", rows: "" };

/**
 * Returns the table on show: the one that was chosen, or else the most telling for the cell, or else the largest.
 * @param {Summary | null} summary
 * @param {Why | null} why
 */
export function currentTable(summary, why) {
  const largest = summary?.inputs.toSorted((a, b) => b.rows - a.rows)[0];
  return state.table || ((why?.tables[0] ?? largest)?.name ?? "");
}

/**
 * @param {Summary | null} summary
 * @param {Why | null} why
 */
export function showInputs(summary, why) {
  const inputs = summary?.inputs ?? [];
  if (table !== currentTable(summary, why)) {
    table = currentTable(summary, why);
    search.value = "";
    newRow.hidden = true;
  }
  input = inputs.find(({ name }) => name === table);
  cell = input && why ? state.cell : "";
  section.hidden = !table;
  find("#model-choice", HTMLElement).hidden = !cell;
  find("#row-actions", HTMLElement).hidden = !input;
  model.value = state.model;
  const names = new Set([...inputs.map(({ name }) => name), table]);
  refill(find("#tabs", HTMLElement), ...[...names].map((name) => tab(name, why)));
  showRows();
}

/**
 * @param {string} name
 * @param {Why | null} why
 */
function tab(name, why) {
  const made = button(name, () => update({ table: name, by: "", within: [], input: "" }));
  made.ariaPressed = String(name === table);
  if (why) {
    made.append(" ", element("small", "", number(why.tables.find((behind) => behind.name === name)?.rows ?? 0)));
  }
  return made;
}

function showRows() {
  const behind = cell ? { cell, model: state.model, within: state.within, repeat: state.repeat } : {};
  const view = { table, ...behind, search: search.value };
  if (table && viewChanged(view, Boolean(input))) {
    const now = { columns: JSON.stringify([table, cell !== "" && state.model === "effect"]), rows: JSON.stringify(view) };
    grid.show(input ? subject() : { query: "", edits: [] }, view, { sameColumns: now.columns === shown.columns, samePlace: now.rows === shown.rows });
    shown = now;
  }
}

/** @param {string} text to look for among the rows on show */
export function searchInputs(text) {
  search.value = text;
  showRows();
}

/** Returns the active cell if an edit can change its row. */
function editable() {
  const active = grid.active;
  return input && active && active.row.state !== "deleted" ? active : null;
}

/**
 * Writes text as a field of an edit. Nothing stands for NULL.
 * @param {string} text
 */
function field(text) {
  return /["',;|\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function editCell() {
  const active = editable();
  if (active?.column.role === "value") {
    const label = active.row.label + active.column.label;
    grid.type(`New value of ${label}`, (text) => {
      if (text !== (active.cell.text ?? "")) {
        edit([{ flag: "set", text: `${label}=${field(text)}` }]);
      }
    });
  }
}

function deleteRow() {
  const active = editable();
  if (active) {
    edit([{ flag: "delete", text: active.row.label }]);
  }
}

function offerNewRow() {
  const fields = (input?.columns ?? []).map((name) => element("label", "", name, element("input")));
  const cancel = button("Cancel", () => {
    newRow.hidden = true;
  });
  newRow.replaceChildren(...fields, element("button", "primary", "Add"), cancel);
  newRow.hidden = false;
  newRow.querySelector("input")?.focus();
}

onSubmit(newRow, () => {
  const line = [...newRow.querySelectorAll("input")].map(({ value }) => field(value) || "NULL").join(",");
  newRow.hidden = true;
  edit([{ flag: "insert", text: `${input?.label}=${line}` }]);
});

/** @param {Page} page */
function loaded({ total, of }) {
  const part = state.within.map((step) => `${step.column} ${step.value}`);
  if (state.repeat) {
    part.push("double counting");
  }
  const rows = total === of ? count(of, "row") : `${number(total)} of ${count(of, "row")}`;
  const widen = cell && part.length ? [`: ${part.join(", ")} `, button("Show all", () => update({ within: [], repeat: 0 }))] : [];
  find("#input-count", HTMLElement).replaceChildren(rows, ...widen);
}

/**
 * @param {Row} row
 * @param {Column} column
 */
function choose(row, column) {
  if (editable()) {
    update({ input: row.label + column.label }, { replace: state.input !== "" });
  }
}

/** @param {KeyboardEvent} event */
function key(event) {
  if (event.key === "F2") {
    event.preventDefault();
    editCell();
  } else if (event.key === "Delete") {
    deleteRow();
  }
}

onSearch(search, showRows);
model.addEventListener("change", () => update({ model: model.value, within: [], repeat: 0 }));
find("#edit-cell", HTMLElement).addEventListener("click", editCell);
find("#delete-row", HTMLElement).addEventListener("click", deleteRow);
find("#add-row", HTMLElement).addEventListener("click", offerNewRow);
find("#input-download", HTMLElement).addEventListener("click", () => download("download", grid.request).catch(showFault));
