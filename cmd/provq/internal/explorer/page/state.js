// The state of the page lives in its address, so that reload and Back work.

/** @import {Edit, Step, Subject} from "./types.js" */

const blank = () => ({
  query: "",
  /** @type {Edit[][]} each entry is undone as one */
  edits: [],
  cell: "", // the selected cell of the result
  input: "", // the selected part of the input
  missing: "", // the condition of a missing row
  table: "", // the input table on show
  model: "effect",
  by: "", // the column of that table by which the cell is broken down
  /** @type {Step[]} the parts of breakdowns that have been entered */
  within: [],
  repeat: 0, // the double counting whose rows are on show, from 1
});

/** @typedef {ReturnType<typeof blank>} State */

function read() {
  const state = blank();
  try {
    const stored = JSON.parse(decodeURIComponent(location.hash.slice(1)));
    for (const [key, value] of Object.entries(state)) {
      if (typeof stored[key] === typeof value && Array.isArray(stored[key]) === Array.isArray(value)) {
        Object.assign(state, { [key]: stored[key] });
      }
    }
  } catch {
    // An address without a state starts the page afresh.
  }
  return state;
}

export let state = read();

/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener */
export function onChange(listener) {
  listeners.push(listener);
}

export function notify() {
  for (const listener of listeners) {
    listener();
  }
}

/**
 * @param {Partial<State>} changes
 * @param {{replace?: boolean}} options replace keeps Back from stopping at the state before
 */
export function update(changes, { replace = false } = {}) {
  const before = JSON.stringify(state);
  state = { ...state, ...changes };
  const address = `#${encodeURIComponent(JSON.stringify(state))}`;
  if (replace || before === JSON.stringify(state)) {
    history.replaceState(null, "", address);
  } else {
    history.pushState(null, "", address);
  }
  notify();
}

/** @param {string} query */
export function run(query) {
  update({ ...blank(), query, edits: state.edits });
}

/** @param {Edit[]} edits */
export function edit(edits) {
  update({ edits: [...state.edits, edits], input: "", within: [], repeat: 0 });
}

/** @returns {Subject} */
export const subject = () => ({ query: state.query, edits: state.edits.flat() });

let generation = 0;

/** Makes all that has been fetched out of date. */
export function forget() {
  generation++;
}

/**
 * Returns a function that says whether its arguments, the query or the edits have changed since it was
 * last called, or forget has been.
 */
export function watcher() {
  let last = "";
  return (/** @type {unknown[]} */ ...values) => {
    const now = JSON.stringify([generation, subject(), values]);
    const changed = now !== last;
    last = now;
    return changed;
  };
}

addEventListener("popstate", () => {
  state = read();
  notify();
});
