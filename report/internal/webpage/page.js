"use strict";
// An input element has data-input="table column row", with column -1 for a row and -2 for a table.
// A mark has data-model, and data-set, its place in the list of sets. What is lit has data-lit,
// the models that light it. A contributor is filled; what is only a dependency gets a dashed line.

/** @typedef {{counts: string, parts: number[][], broad: number[][]}} LabelSet */
/** @typedef {{elements: HTMLElement[], summary: string}} Linked */

const ROW = -1;

/**
 * @param {string} selector
 * @param {ParentNode | null} root
 * @returns {HTMLElement[]}
 */
const all = (selector, root = document) => [...(root?.querySelectorAll(selector) ?? [])].filter((e) => e instanceof HTMLElement);

/** @type {LabelSet[]} */
const sets = JSON.parse(all("#sets")[0].textContent ?? "");
const inputs = new Map(all("[data-input]").map((e) => [e.dataset.input, e]));
const marks = all(".mark");
const switches = all("#models input").filter((e) => e instanceof HTMLInputElement);
const statusLine = all("#status")[0];

/**
 * @param {EventTarget | null} target
 * @returns {HTMLElement | null}
 */
const pointable = (target) => (target instanceof Element ? target.closest("[data-input], [data-output]") : null);

/** @type {HTMLElement | null} */
let current = null;
/** @type {HTMLElement | null} */
let kept = null;

/**
 * Yields the elements of a set. A whole column of a large table is its heading.
 * @param {LabelSet} set
 */
function* members(set) {
  for (const [table, column, ...runs] of set.parts) {
    if (set.broad.some(([t, c]) => t === table && c === column)) {
      yield* all(`[data-column="${table} ${column}"]`);
      continue;
    }
    for (let i = 0; i < runs.length; i += 2) {
      for (let row = runs[i]; row <= runs[i + 1]; row++) yield inputs.get(`${table} ${column} ${row}`);
    }
  }
}

/**
 * @param {LabelSet} set
 * @param {number} table
 * @param {number} column
 * @param {number} row
 */
function holds(set, table, column, row) {
  return set.parts.some(([t, c, ...runs]) =>
    t === table && c === column && runs.some((first, i) => i % 2 === 0 && first <= row && row <= runs[i + 1]));
}

/**
 * A cell's sources are those of its own marks and of the marks at the end of its row.
 * @param {HTMLElement} output
 * @param {string} model
 * @returns {Linked}
 */
function sources(output, model) {
  const own = all(`:scope > .mark[data-model="${model}"]`, output);
  const atEnd = output.matches("td:not(.end)") ? all(`:scope > .end > .mark[data-model="${model}"]`, output.parentElement) : [];
  const named = [...own, ...atEnd].map((mark) => sets[Number(mark.dataset.set)]);
  const elements = [...new Set(named.flatMap((set) => [...members(set)]))].filter((e) => e !== undefined);
  return { elements, summary: named.find((set) => set.counts)?.counts ?? "" };
}

/**
 * A model of rows names an input cell through its row.
 * @param {HTMLElement} input
 * @param {string} model
 * @returns {Linked}
 */
function reached(input, model) {
  const [table, column, row] = (input.dataset.input ?? "").split(" ").map(Number);
  const asked = column < 0 || ["where", "dependency", "formula"].includes(model) ? column : ROW;
  const hit = sets.map((set) => holds(set, table, asked, row));
  const elements = marks.filter((m) => m.dataset.model === model && hit[Number(m.dataset.set)]).flatMap((m) => m.parentElement ?? []);
  const count = `${elements.length.toLocaleString("en")} output${elements.length === 1 ? "" : "s"} on this page`;
  return { elements, summary: elements.length > 0 ? count : "" };
}

/**
 * @param {HTMLElement} element
 * @param {string[]} models
 */
function paint(element, models) {
  element.dataset.lit = models.join(" ");
  const filling = models.filter((model) => model !== "dependency");
  const share = 100 / filling.length;
  const bands = filling.map((model, i) =>
    `color-mix(in srgb, var(--${model}, var(--rows)) 24%, transparent) ${i * share}% ${(i + 1) * share}%`);
  element.style.backgroundImage = bands.length > 0 ? `linear-gradient(90deg, ${bands.join(", ")})` : "";
  const badges = document.createElement("span");
  badges.className = "badges";
  for (const model of models) {
    const badge = document.createElement("span");
    badge.className = "badge";
    badge.dataset.letter = all(`#models [data-model="${model}"] .badge`)[0].dataset.letter;
    badge.dataset.model = model;
    badges.append(badge);
  }
  element.append(badges);
}

/**
 * Writes a number's largest effects by their rows, and returns a line that names the first.
 * @param {HTMLElement} output
 */
function showEffects(output) {
  const named = [];
  for (const entry of output.dataset.largest?.split(";") ?? []) {
    const [table, row, effect] = entry.split(" ");
    const heading = inputs.get(`${table} ${ROW} ${row}`);
    if (heading) {
      named.push(`${heading.textContent} ${effect}`);
      const note = document.createElement("span");
      note.className = "effect";
      note.textContent = effect;
      heading.append(note);
      heading.classList.toggle("first", named.length === 1);
    }
  }
  return named.length > 0 ? [`largest effects: ${named.slice(0, 3).join(", ")}`] : [];
}

/**
 * Scrolls a long table, or the column of inputs, to its largest effect or first contributor, unless that is in view.
 * @param {HTMLElement} box
 */
function reveal(box) {
  const frame = box.getBoundingClientRect();
  const choices = [".first:has(.effect)", ':is(th[scope="row"], td)[data-lit]:not([data-lit="dependency"])', "[data-lit]"];
  const lit = (choices.map((choice) => all(choice, box)).find((found) => found.length > 0) ?? []).map((e) => e.getBoundingClientRect());
  if (lit.length > 0 && !lit.some((r) => r.top >= frame.top + r.height && r.bottom <= frame.bottom)) {
    box.scrollTop += lit[0].top - frame.top - frame.height / 3;
  }
  const cells = all("td[data-lit]", box).map((e) => e.getBoundingClientRect());
  if (cells.length > 0 && !cells.some((r) => r.left >= frame.left && r.right <= frame.right)) {
    box.scrollLeft += cells[0].left - frame.left - frame.width / 3;
  }
}

/** @param {HTMLElement | null} element */
function show(element) {
  for (const e of all("[data-lit]")) {
    delete e.dataset.lit;
    e.style.backgroundImage = "";
  }
  all(".badges, .effect").forEach((e) => e.remove());
  current?.classList.remove("current");
  current = element;
  statusLine.textContent = "";
  if (!element) return;

  element.classList.add("current");
  const follow = "input" in element.dataset ? reached : sources;
  /** @type {Map<HTMLElement, string[]>} */
  const lit = new Map();
  const summaries = showEffects(element);
  for (const { value: model } of switches.filter((s) => s.checked)) {
    const { elements, summary } = follow(element, model);
    elements.forEach((e) => lit.set(e, [...(lit.get(e) ?? []), model]));
    if (summary) summaries.push(`${model}: ${summary}`);
  }
  lit.forEach((models, e) => paint(e, models));
  statusLine.textContent = summaries.join("\n") || "Nothing on this page is linked to this.";
  [...all("section > .scroll"), ...all("#inputs")].filter((box) => !box.contains(element)).forEach(reveal);
}

function applySwitches() {
  for (const s of switches) {
    all(`section [data-model="${s.value}"]`).forEach((e) => { e.hidden = !s.checked; });
  }
  show(current);
}

// Paper does not scroll, so a wide table is printed smaller.
function fitPaper() {
  const paperWidth = 680;
  for (const table of all("section > .scroll > table")) {
    table.style.removeProperty("--fit");
    table.style.width = "min-content";
    table.style.setProperty("--fit", String(Math.min(1, paperWidth / table.offsetWidth)));
    table.style.width = "";
  }
}

/** @param {HTMLElement | null} element to stay lit wherever the mouse goes */
function keep(element) {
  kept = element;
  show(element);
}

/** @param {Event} event */
function point(event) {
  const element = kept ?? pointable(event.target);
  if (element !== current) show(element);
}

document.addEventListener("mouseover", point);
document.addEventListener("focusin", (event) => {
  if (pointable(event.target) && event.target !== kept) kept = null;
  point(event);
});
document.addEventListener("click", (event) => {
  if (event.target instanceof Element && event.target.closest("#models")) return;
  const element = pointable(event.target);
  kept = element === kept ? null : element;
  show(element);
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") keep(null);
  if (event.key === "Enter" && pointable(event.target)) keep(pointable(event.target));
});
switches.forEach((s) => s.addEventListener("change", applySwitches));
addEventListener("beforeprint", fitPaper);
applySwitches();
