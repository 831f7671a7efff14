"use strict";
// An input element has data-input="table column row", with column -1 for a row and -2 for a table.
// A mark has data-model, and data-set, its place in the list of sets. What is lit has data-lit,
// the models that light it.
const ROW = -1;
const sets = JSON.parse(document.getElementById("sets").textContent);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const inputs = new Map(all("[data-input]").map((e) => [e.dataset.input, e]));
const marks = all(".mark");
const switches = all("#models input");
const statusLine = document.getElementById("status");
const pointable = (target) => target.closest("[data-input], [data-output]");

let current = null;
let kept = null;

function* members(set) {
  for (const [table, column, ...runs] of set.parts) {
    for (let i = 0; i < runs.length; i += 2) {
      for (let row = runs[i]; row <= runs[i + 1]; row++) yield inputs.get(`${table} ${column} ${row}`);
    }
  }
}

function holds(set, table, column, row) {
  return set.parts.some(([t, c, ...runs]) =>
    t === table && c === column && runs.some((first, i) => i % 2 === 0 && first <= row && row <= runs[i + 1]));
}

const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

// A cell's sources are those of its own marks and of the marks at the end of its row.
function sources(output, model) {
  const own = all(`:scope > .mark[data-model="${model}"]`, output);
  const atEnd = output.matches("td:not(.end)")
    ? all(`:scope > .end > .mark[data-model="${model}"]`, output.parentElement) : [];
  const named = [...own, ...atEnd].map((mark) => sets[mark.dataset.set]);
  const shown = named.flatMap((set) => [...members(set)]);
  const partly = named.reduce((n, set) => n + set.size, 0) > shown.length;
  const elements = [...new Set(shown)];
  return { elements, summary: count(elements.length, "input") + (partly ? ", and more that are not shown" : "") };
}

// A model of rows names an input cell through its row.
function reached(input, model) {
  const [table, column, row] = input.dataset.input.split(" ").map(Number);
  const asked = column < 0 || ["where", "dependency", "formula"].includes(model) ? column : ROW;
  const hit = sets.map((set) => holds(set, table, asked, row));
  const elements = marks.filter((m) => m.dataset.model === model && hit[m.dataset.set]).map((m) => m.parentElement);
  return { elements, summary: count(elements.length, "output") };
}

function paint(element, models) {
  element.dataset.lit = models.join(" ");
  const share = 100 / models.length;
  const bands = models.map((model, i) =>
    `color-mix(in srgb, var(--${model}, var(--rows)) 24%, transparent) ${i * share}% ${(i + 1) * share}%`);
  element.style.backgroundImage = `linear-gradient(90deg, ${bands.join(", ")})`;
  const badges = document.createElement("span");
  badges.className = "badges";
  for (const model of models) {
    const badge = document.querySelector(`#models [data-model="${model}"] .badge`).cloneNode();
    badge.dataset.model = model;
    badges.append(badge);
  }
  element.append(badges);
}

// reveal scrolls a long table, or the column of inputs, to its first lit cell unless one is in view.
function reveal(box) {
  const frame = box.getBoundingClientRect();
  const lit = all("[data-lit]", box).map((e) => e.getBoundingClientRect());
  if (lit.length > 0 && !lit.some((r) => r.top >= frame.top + r.height && r.bottom <= frame.bottom)) {
    box.scrollTop += lit[0].top - frame.top - frame.height / 3;
  }
  const cells = all("td[data-lit]", box).map((e) => e.getBoundingClientRect());
  if (cells.length > 0 && !cells.some((r) => r.left >= frame.left && r.right <= frame.right)) {
    box.scrollLeft += cells[0].left - frame.left - frame.width / 3;
  }
}

function show(element) {
  for (const e of all("[data-lit]")) {
    delete e.dataset.lit;
    e.style.backgroundImage = "";
  }
  all(".badges").forEach((e) => e.remove());
  current?.classList.remove("current");
  current = element;
  statusLine.textContent = "";
  if (!element) return;

  element.classList.add("current");
  const follow = "input" in element.dataset ? reached : sources;
  const lit = new Map();
  const summaries = [];
  for (const { value: model } of switches.filter((s) => s.checked)) {
    const { elements, summary } = follow(element, model);
    elements.forEach((e) => lit.set(e, [...(lit.get(e) ?? []), model]));
    if (summary !== "0 inputs" && summary !== "0 outputs") summaries.push(`${model}: ${summary}`);
  }
  lit.forEach((models, e) => paint(e, models));
  statusLine.textContent = summaries.join(" · ") || "Nothing on this page is linked to this.";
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
    table.style.setProperty("--fit", Math.min(1, paperWidth / table.offsetWidth));
    table.style.width = "";
  }
}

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
  if (event.target.closest("#models")) return;
  const element = pointable(event.target);
  kept = element === kept ? null : element;
  show(element);
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") show((kept = null));
  if (event.key === "Enter" && pointable(event.target)) show((kept = pointable(event.target)));
});
switches.forEach((s) => s.addEventListener("change", applySwitches));
addEventListener("beforeprint", fitPaper);
applySwitches();
