// The explanation of the selected cell: double counting, near misses, other doubts, the largest effects and a breakdown.

import { download, Line } from "./api.js";
import { button, count, element, find, paragraphs, refill } from "./dom.js";
import { mark, showFault } from "./editor.js";
import { currentTable, searchInputs } from "./inputs.js";
import { edit, state, subject, update, watcher } from "./state.js";

/** @import {Bar, Breakdown, Doubt, Lookalike, Model, Repeat, Summary, Why} from "./types.js" */

const panel = find("#explanation", HTMLElement);
const modelsPanel = find("#models", HTMLElement);
const breakdown = element("div");
breakdown.id = "breakdown";
const doubts = element("div");
doubts.id = "doubts";

const breakdownLine = new Line();
const doubtsLine = new Line();
const modelsLine = new Line();
const breakdownChanged = watcher();
const doubtsChanged = watcher();
const modelsChanged = watcher();

/**
 * @param {Summary} summary
 * @param {Why} why
 */
export function showWhy(summary, why) {
  const table = currentTable(summary, why);
  const bars = why.tables.find(({ name }) => name === table)?.bars ?? [];
  const largest = [
    element("h3", "", `Largest effects in ${table}`),
    element("p", "soft", "The value, less what it would be without the row."),
    chart(bars, (bar) => {
      update({ table, model: "effect", within: [], repeat: 0 });
      searchInputs(bar.name);
    }),
  ];
  refill(panel,
    element("h2", "", why.cell),
    element("p", "value", why.value),
    ...paragraphs(why.sentences),
    ...why.repeats.map(repeatCard),
    ...why.lookalikes.map(lookalikeCard),
    ...why.outliers.map((sentence) => element("div", "card", element("h3", "", "⚠ Stands out"), element("p", "", sentence))),
    doubts,
    ...(bars.length ? [...largest, element("h3", "", "Breakdown"), columnChoice(summary, table), trail(), breakdown, saveChart(table)] : []),
    ...paragraphs(why.notes, "soft"));
  markClauses(why);
  if (doubtsChanged(state.cell)) {
    showDoubts(why).catch(showFault);
  }
  if (breakdownChanged(state.cell, table, state.by, state.within)) {
    showBreakdown(table).catch(showFault);
  }
}

/** @type {Doubt[]} */
let doubtsOnShow = [];

/** @param {Why} why */
function markClauses(why) {
  const clauses = [...why.lookalikes.map(({ clause }) => clause), ...doubtsOnShow.flatMap((doubt) => doubt.clauses)];
  mark(clauses);
}

/** @param {Why} why */
async function showDoubts(why) {
  doubtsLine.next();
  doubtsOnShow = [];
  doubts.replaceChildren();
  markClauses(why);
  doubtsOnShow = await doubtsLine.ask("doubts", { ...subject(), cell: state.cell });
  doubts.replaceChildren(...doubtsOnShow.map(doubtCard));
  if (doubts.isConnected) {
    markClauses(why);
  }
}

/** @param {Doubt} doubt */
function doubtCard(doubt) {
  const mend = doubt.edits.length ? [button("Try without them", () => edit(doubt.edits))] : [];
  return element("div", "card", element("h3", "", `⚠ ${doubt.title}`), element("p", "", doubt.text), ...mend);
}

/**
 * @param {Repeat} repeat
 * @param {number} position
 */
function repeatCard(repeat, position) {
  const show = (/** @type {string} */ table) =>
    button(`Show these ${table}`, () => update({ table, repeat: position + 1, model: "effect", by: "", within: [] }));
  const tables = [...new Set([...repeat.through, repeat.table])];
  return element("div", "card", element("h3", "", "⚠ Double counting"), ...paragraphs(repeat.sentences), ...tables.map(show));
}

/** @param {Lookalike} lookalike */
function lookalikeCard(lookalike) {
  const mend = button("Try mending them", () => edit(lookalike.edits));
  return element("div", "card", element("h3", "", "⚠ Near miss"), element("p", "", lookalike.text), mend);
}

/**
 * @param {Bar[]} bars
 * @param {(bar: Bar) => void} choose
 */
function chart(bars, choose) {
  return element("div", "chart", ...bars.map((bar) => {
    const length = element("span", bar.share < 0 ? "length negative" : "length");
    length.style.setProperty("--share", `${100 * Math.abs(bar.share)}%`);
    const line = button("", () => choose(bar));
    line.title = bar.detail;
    line.append(element("span", "name", bar.name), length, element("span", "amount", bar.amount));
    return line;
  }));
}

/**
 * @param {Summary} summary
 * @param {string} current the table on show
 */
function columnChoice(summary, current) {
  const choice = element("select", "", new Option("choose a column…", ""));
  choice.id = "by";
  for (const input of summary.inputs) {
    const group = element("optgroup");
    group.label = input.name;
    for (const column of input.columns) {
      group.append(new Option(column, JSON.stringify([input.name, column]), false, input.name === current && column === state.by));
    }
    choice.append(group);
  }
  choice.addEventListener("change", () => {
    const [table, by] = choice.value ? JSON.parse(choice.value) : [current, ""];
    update({ table, by, within: table === current ? state.within : [], model: "effect", repeat: 0 });
  });
  return element("label", "", "By ", choice);
}

/**
 * Returns buttons that save the chart of the breakdown, if it is of all rows, or else that of the largest effects.
 * @param {string} table
 */
function saveChart(table) {
  const save = (/** @type {string} */ format) => {
    const by = state.within.length ? "" : state.by;
    download("chart", { ...subject(), cell: state.cell, table, by, format }).catch(showFault);
  };
  return element("div", "bar", "Save the chart as", ...["svg", "pdf", "png"].map((format) => button(format, () => save(format))));
}

/** Returns the parts that have been entered, each of which leads back to the breakdown that held it. */
function trail() {
  return element("div", "trail", ...state.within.map((step, depth) =>
    button(`${step.column} ${step.value} ×`, () => update({ within: state.within.slice(0, depth), by: step.column }))));
}

/** @param {string} table */
async function showBreakdown(table) {
  breakdownLine.next();
  if (!state.by) {
    breakdown.replaceChildren(...(state.within.length ? [element("p", "soft", "Choose another column to go further down.")] : []));
    return;
  }
  /** @type {Breakdown} */
  const { bars, more, notes } = await breakdownLine.ask("breakdown", { ...subject(), cell: state.cell, table, by: state.by, within: state.within });
  const enter = (/** @type {Bar} */ bar) =>
    update({ table, by: "", model: "effect", within: [...state.within, { column: state.by, row: bar.row, value: bar.name }] });
  breakdown.replaceChildren(chart(bars, enter), ...paragraphs(more ? [`and ${count(more, "smaller part")}`, ...notes] : notes, "soft"));
}

/** @param {boolean} wanted whether a cell is on show */
export async function showModels(wanted) {
  if (!modelsChanged(wanted && state.cell)) {
    return;
  }
  modelsLine.next();
  modelsPanel.replaceChildren();
  if (wanted) {
    /** @type {Model[]} */
    const models = await modelsLine.ask("models", { ...subject(), cell: state.cell });
    const entries = models.flatMap(({ model, text }) => [element("dt", "", model), element("dd", "", text)]);
    modelsPanel.replaceChildren(element("h3", "", "The models, side by side"), element("dl", "", ...entries));
  }
}
