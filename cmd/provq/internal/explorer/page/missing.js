// Why a row is missing: the clauses to blame, the rows that they stop, and a repair to try.

import { button, element, find, onSubmit, paragraphs, refill } from "./dom.js";
import { mark } from "./editor.js";
import { edit, onChange, state, update } from "./state.js";

/** @import {Reason, WhyNot} from "./types.js" */

const condition = find("#missing-row", HTMLInputElement);

/** @param {WhyNot} answer */
export function showWhyNot({ present, reasons, notes }) {
  const verdict = present ? `✓ It is there: ${present}` : "No row of the result meets this condition.";
  refill(find("#explanation", HTMLElement),
    element("h2", "", `Why not ${state.missing}?`),
    element("p", "", verdict),
    ...reasons.map(reasonCard),
    ...paragraphs(notes, "soft"));
  mark(reasons[0]?.clauses ?? []);
}

/** @param {Reason} reason */
function reasonCard(reason) {
  const card = element("div", "card",
    ...reason.clauses.map(({ start, end }) => element("code", "", state.query.slice(start, end))),
    element("p", "", element("b", "", reason.summary)),
    element("ul", "", ...reason.examples.map((example) => element("li", "", example))),
    ...paragraphs(reason.remarks));
  if (reason.repair.length > 0) {
    card.append(...reason.repair.map(({ flag, text }) => element("code", "", `${flag} ${text}`)), button("Try the repair", () => edit(reason.repair)));
  }
  for (const event of ["mouseenter", "focusin"]) {
    card.addEventListener(event, () => mark(reason.clauses));
  }
  return card;
}

let shown = "";
onChange(() => {
  if (shown !== state.missing) {
    shown = state.missing;
    condition.value = shown;
  }
});
onSubmit(find("#missing", HTMLFormElement), () => update({ missing: condition.value.trim(), cell: "", input: "", within: [], repeat: 0 }));
