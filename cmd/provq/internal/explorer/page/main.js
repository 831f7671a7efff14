// The explorer. Each change of the state asks the server for what is out of date, and redraws the page.

import { ask, download, Line, post } from "./api.js";
import { element, find, onSubmit, paragraphs } from "./dom.js";
import { mark, showFault } from "./editor.js";
import { currentTable, showInputs } from "./inputs.js";
import { showWhyNot } from "./missing.js";
import { showEdits, showResult, undo } from "./result.js";
import { forget, notify, onChange, state, subject, update, watcher } from "./state.js";
import { openTables, showTables } from "./tables.js";
import { showModels, showWhy } from "./why.js";

/** @import {Start, Summary, Why, WhyNot} from "./types.js" */

const CHECK_FILES_MS = 2000;

const explanation = find("#explanation", HTMLElement);
const command = find("#command", HTMLElement);
const format = find("#export-format", HTMLSelectElement);
const stale = find("#stale", HTMLElement);

/**
 * Returns a function that asks the server again only when its request has changed.
 * @template Answer
 * @param {string} path
 * @returns {(body: object | null) => Promise<Answer | null>} which gives null for a null request
 */
function remembered(path) {
  const line = new Line();
  const changed = watcher();
  /** @type {Promise<Answer | null>} */
  let answer = Promise.resolve(null);
  return (body) => {
    if (changed(body)) {
      line.next();
      answer = body ? line.ask(path, { ...subject(), ...body }) : Promise.resolve(null);
    }
    return answer;
  };
}

/** @type {(body: object | null) => Promise<Summary | null>} */
const summaryOf = remembered("summary");
/** @type {(body: object | null) => Promise<Why | null>} */
const whyOf = remembered("why");
/** @type {(body: object | null) => Promise<WhyNot | null>} */
const whyNotOf = remembered("whynot");
const commandLine = new Line();

/** Counts the changes of the state, so that an answer to an earlier one is not drawn. */
let turn = 0;
/** @type {Summary | null} */
let described = null;

async function draw() {
  const own = ++turn;
  /** @param {unknown} error */
  const failed = (error) => {
    if (own === turn) {
      showFault(error);
    }
    return null;
  };
  mark([]);
  const summary = await summaryOf(state.query.trim() ? {} : null).catch(failed);
  if (own !== turn) {
    return;
  }
  drawSummary(summary);
  const [why, whyNot] = await Promise.all([
    whyOf(summary && state.cell ? { cell: state.cell } : null).catch(failed),
    whyNotOf(summary && state.missing ? { condition: state.missing } : null).catch(failed),
  ]);
  if (own !== turn) {
    return;
  }
  if (why && why.cell !== state.cell) {
    // The server names the cell by its row's values where it can, and that name survives an edit.
    update({ cell: why.cell }, { replace: true });
    return;
  }
  showInputs(summary, why);
  if (summary && why) {
    showWhy(summary, why);
  } else if (whyNot) {
    showWhyNot(whyNot);
  } else {
    showHints(summary);
  }
  await Promise.all([showModels(why !== null), showCommand(currentTable(summary, why))]).catch(failed);
}

/** @param {Summary | null} summary */
function drawSummary(summary) {
  showResult(summary);
  showEdits(summary);
  find("#export", HTMLElement).hidden = !summary;
  const notes = paragraphs(summary?.notes ?? [], "soft");
  find("#notes", HTMLElement).replaceChildren(...(notes.length ? [element("h3", "", "Notes"), ...notes] : []));
  if (summary && summary !== described) {
    described = summary;
    openTables(summary.inputs);
  }
}

/** @param {Summary | null} summary */
function showHints(summary) {
  const hints = summary
    ? [
      "Click a cell of the result to see what makes it.",
      "Click an input cell to see which outputs it reaches. Double-click it to try another value.",
      "Describe a missing row to see which clause stops it.",
    ]
    : ["Write a query on the tables, and run it with Ctrl+Enter."];
  explanation.replaceChildren(
    element("h2", "", "Why is this number wrong?"),
    element("ul", "", ...hints.map((hint) => element("li", "", hint))),
    element("p", "soft", "Edits are only tried: no file is ever written."));
}

/** @param {string} table on show */
async function showCommand(table) {
  const { cell, input, missing, by } = state;
  command.textContent = await commandLine.ask("command", { ...subject(), cell, input, condition: missing, table, by });
}

/** @param {Start} start */
function begin(start) {
  showTables(start.tables);
  format.replaceChildren(...start.formats.map((name) => new Option(name)));
  if (location.hash === "") {
    update({ query: start.query.trimEnd() }, { replace: true });
  } else {
    notify();
  }
}

async function checkFiles() {
  /** @type {string[]} */
  const changed = await post("changed", {}).then((response) => response.json(), () => []);
  stale.hidden = changed.length === 0;
  find("#stale span", HTMLElement).textContent = `Changed on disk: ${changed.join(", ")}`;
}

async function reload() {
  const start = await ask("reload", {});
  stale.hidden = true;
  forget();
  begin(start);
}

onChange(() => {
  draw().catch(showFault);
});
onSubmit(find("#export", HTMLFormElement), () => download("export", { ...subject(), cell: state.cell, format: format.value }).catch(showFault));
find("#copy", HTMLElement).addEventListener("click", () => navigator.clipboard.writeText(command.textContent ?? ""));
find("#stale button", HTMLElement).addEventListener("click", () => reload().catch(showFault));
document.addEventListener("keydown", (event) => {
  const typing = event.target instanceof HTMLInputElement || event.target instanceof HTMLTextAreaElement;
  if (!typing && event.key === "z" && (event.ctrlKey || event.metaKey) && state.edits.length > 0) {
    undo();
  } else if (!typing && event.key === "Escape") {
    update(state.input ? { input: "" } : { cell: "", missing: "", within: [], repeat: 0 });
  }
});
setInterval(checkFiles, CHECK_FILES_MS);
ask("start", {}).then(begin, showFault);
