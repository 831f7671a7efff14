// The list of tables. Each is read when it is first opened, and then says how.

import { ask, Fault } from "./api.js";
import { button, count, element, find, paragraphs } from "./dom.js";
import { update } from "./state.js";

/** @import {TableInfo} from "./types.js" */

/** @param {string[]} names */
export function showTables(names) {
  find("#tables", HTMLElement).replaceChildren(...names.map(entry));
}

/**
 * Opens the entries of the tables that a query reads, as far as they are quick to describe.
 * @param {{name: string, rows: number}[]} inputs
 */
export function openTables(inputs) {
  const mostRows = 500_000;
  for (const details of document.querySelectorAll("nav details")) {
    if (details instanceof HTMLDetailsElement && inputs.some(({ name, rows }) => name === details.dataset.table && rows <= mostRows)) {
      details.open = true;
    }
  }
}

/** @param {string} name */
function entry(name) {
  const body = element("div");
  const details = element("details", "", element("summary", "", name), body);
  details.dataset.table = name;
  details.addEventListener("toggle", async () => {
    if (!details.open || body.querySelector("dl")) {
      return;
    }
    try {
      body.replaceChildren(...describe(name, await ask("table", { name })));
    } catch (error) {
      body.replaceChildren(element("p", "fault", error instanceof Fault ? error.message : String(error)));
    }
  });
  return details;
}

/**
 * @param {string} name
 * @param {TableInfo} info
 */
function describe(name, info) {
  const columns = info.columns.flatMap((column) => {
    const term = element("dt", "", column.name);
    const type = element("dd", "", column.type);
    term.title = column.name;
    type.title = column.why;
    return [term, type];
  });
  const about = element("p", "soft", `${count(info.rows, "row")}; ${info.read}`);
  about.title = info.file;
  return [
    element("dl", "", ...columns),
    about,
    ...paragraphs(info.notes, "soft"),
    button("Browse", () => update({ table: name, model: "all", by: "", within: [], repeat: 0, input: "" })),
  ];
}
