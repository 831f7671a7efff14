// A grid of any number of rows. It draws those that are in sight, and fetches only their pages.

import { ask, Line } from "./api.js";
import { element } from "./dom.js";
import { showFault } from "./editor.js";

/** @import {Cell, Column, Page, Row, Subject, View} from "./types.js" */

const ROW_HEIGHT = 26; // as in explorer.css
const PAGE_ROWS = 100;
const PAGES_KEPT = 20;
/** Browsers cut off taller elements. Past this height a pixel of the scroll bar stands for more rows. */
const TALLEST = 4_000_000;

/**
 * @typedef {object} Handlers
 * @property {(row: Row, column: Column) => void} choose called for a click, Enter or Space
 * @property {(page: Page) => void} loaded called when a new view has come
 * @property {(event: KeyboardEvent) => void} [key] called for any other key
 */

export class Grid {
  /** @type {Column[]} */
  columns = [];
  /** @type {Subject & {view: View}} */
  request = { query: "", edits: [], view: { table: "" } };

  #box;
  #handlers;
  #extent = element("div");
  #table = element("table");
  #line = new Line();
  #controller = this.#line.next();
  /** @type {Map<number, Row[]>} */
  #pages = new Map();
  /** @type {number[]} the widest that each column has been, so that scrolling does not shake them */
  #widths = [];
  #total = 0;
  #first = 0; // the row at the top
  #ownScroll = 0; // where the grid last put the scroll bar
  #fetching = false;
  #typing = false;
  #active = { row: 0, column: 0 }; // row -1 is the heading

  /**
   * @param {HTMLElement} box
   * @param {Handlers} handlers
   */
  constructor(box, handlers) {
    this.#handlers = handlers;
    this.#box = box;
    box.classList.add("grid");
    box.role = "grid";
    box.tabIndex = 0;
    this.#table.role = "presentation";
    this.#extent.append(this.#table);
    box.append(this.#extent);
    box.addEventListener("scroll", () => this.#scrolled());
    box.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    box.addEventListener("click", (event) => this.#click(event));
    box.addEventListener("keydown", (event) => this.#key(event));
    new ResizeObserver(() => this.#draw()).observe(box);
  }

  /**
   * Shows a view. Its order stays as the user chose it while the columns are the same.
   * @param {Subject} subject
   * @param {View} view
   * @param {{sameColumns: boolean, samePlace: boolean}} keep
   */
  show(subject, view, { sameColumns, samePlace }) {
    const { sort, descending } = this.request.view;
    this.request = { ...subject, view: sameColumns ? { ...view, sort, descending } : view };
    this.#load(samePlace && sameColumns).catch(showFault);
  }

  /** The row and column of the cell that the keys act on, if it has been fetched. */
  get active() {
    const row = this.#row(this.#active.row);
    const column = this.columns[this.#active.column];
    return row && column ? { row, column, cell: row.cells[this.#active.column] } : null;
  }

  /**
   * Moves to a cell, and scrolls it into sight.
   * @param {number} row
   * @param {number} column
   */
  moveTo(row, column = this.#active.column) {
    this.#active.row = Math.max(-1, Math.min(row, this.#total - 1));
    this.#active.column = Math.max(0, Math.min(column, this.columns.length - 1));
    const lowest = this.#active.row - this.#rowsInSight() + 1;
    this.#scrollTo(Math.max(lowest, Math.min(this.#first, this.#active.row)));
    const cell = this.#activeElement();
    if (cell) {
      const box = this.#box;
      box.scrollLeft = Math.min(cell.offsetLeft, Math.max(box.scrollLeft, cell.offsetLeft + cell.offsetWidth - box.clientWidth));
    }
  }

  /**
   * Lets the user type into the active cell. Enter ends that with the text, and Escape without.
   * @param {string} name
   * @param {(text: string) => void} done
   */
  type(name, done) {
    this.moveTo(this.#active.row);
    const field = element("input");
    field.value = this.active?.cell.text ?? "";
    field.ariaLabel = name;
    field.addEventListener("blur", () => {
      this.#typing = false;
      queueMicrotask(() => this.#draw());
    });
    field.addEventListener("keydown", (event) => {
      event.stopPropagation();
      if (event.key === "Enter" || event.key === "Escape") {
        this.#box.focus();
      }
      if (event.key === "Enter") {
        done(field.value);
      }
    });
    this.#activeElement()?.replaceChildren(field);
    this.#typing = field.isConnected;
    field.focus({ preventScroll: true });
    field.select();
  }

  /** @param {boolean} samePlace */
  async #load(samePlace) {
    this.#controller = this.#line.next();
    this.#box.ariaBusy = "true";
    const number = samePlace ? Math.floor(this.#first / PAGE_ROWS) : 0;
    const page = await this.#fetch(number);
    this.#pages = new Map([[number, page.rows]]);
    if (JSON.stringify(this.columns) !== JSON.stringify(page.columns)) {
      this.#widths = [];
      this.#active.column = 0;
    }
    this.columns = page.columns;
    this.#total = page.total;
    this.#box.ariaBusy = "false";
    this.#box.ariaRowCount = String(page.total + 1);
    this.#extent.style.height = `${Math.min((page.total + 1) * ROW_HEIGHT, TALLEST)}px`;
    this.#active.row = Math.min(samePlace ? this.#active.row : Math.min(this.#active.row, 0), Math.max(page.total - 1, 0));
    this.#handlers.loaded(page);
    this.#scrollTo(samePlace ? this.#first : 0);
  }

  /**
   * @param {number} number
   * @returns {Promise<Page>}
   */
  #fetch(number) {
    return ask("rows", { ...this.request, offset: number * PAGE_ROWS, limit: PAGE_ROWS }, this.#controller);
  }

  /** Fetches one page at a time, so that dragging the scroll bar skips those that it passes. */
  async #fetchMissing() {
    const last = Math.min(this.#first + this.#rowsInSight(), this.#total - 1);
    const missing = [this.#first, last].map((row) => Math.floor(row / PAGE_ROWS)).find((n) => n >= 0 && !this.#pages.has(n));
    if (missing === undefined || this.#fetching || this.#box.ariaBusy !== "false") {
      return;
    }
    this.#fetching = true;
    try {
      this.#pages.set(missing, (await this.#fetch(missing)).rows);
    } finally {
      this.#fetching = false;
    }
    for (const old of [...this.#pages.keys()].slice(0, -PAGES_KEPT)) {
      this.#pages.delete(old);
    }
    this.#draw();
  }

  /** @param {number} index */
  #row(index) {
    return this.#pages.get(Math.floor(index / PAGE_ROWS))?.[index % PAGE_ROWS];
  }

  #rowsInSight() {
    return Math.max(Math.floor(this.#box.clientHeight / ROW_HEIGHT) - 1, 1);
  }

  #lastFirst() {
    return Math.max(this.#total - this.#rowsInSight(), 0);
  }

  #scrollRoom() {
    return this.#box.scrollHeight - this.#box.clientHeight;
  }

  /** @param {number} first */
  #scrollTo(first) {
    this.#first = Math.max(0, Math.min(first, this.#lastFirst()));
    this.#box.scrollTop = (this.#scrollRoom() * this.#first) / Math.max(this.#lastFirst(), 1);
    this.#ownScroll = this.#box.scrollTop;
    this.#draw();
  }

  #scrolled() {
    if (this.#box.scrollTop !== this.#ownScroll) {
      this.#ownScroll = this.#box.scrollTop;
      this.#first = Math.round((this.#box.scrollTop / Math.max(this.#scrollRoom(), 1)) * this.#lastFirst());
      this.#draw();
    }
  }

  /**
   * Where the scroll bar is too coarse for single rows, the wheel moves by rows all the same.
   * @param {WheelEvent} event
   */
  #wheel(event) {
    if (this.#total * ROW_HEIGHT > TALLEST && Math.abs(event.deltaY) > Math.abs(event.deltaX) && !event.ctrlKey && !event.shiftKey) {
      event.preventDefault();
      this.#scrollTo(this.#first + Math.sign(event.deltaY) * Math.ceil(Math.abs(event.deltaY) / ROW_HEIGHT));
    }
  }

  #activeElement() {
    const cell = this.#table.querySelector(".active");
    return cell instanceof HTMLElement ? cell : null;
  }

  #draw() {
    if (this.#typing) {
      return;
    }
    this.#first = Math.min(this.#first, this.#lastFirst());
    const body = element("tbody");
    for (let index = this.#first; index < Math.min(this.#first + this.#rowsInSight(), this.#total); index++) {
      const row = this.#row(index);
      const cells = this.columns.map((column, i) => drawCell(column, row?.cells[i] ?? { text: "…" }));
      body.append(this.#drawRow(index, row?.state ?? "", cells));
    }
    const headings = this.columns.map((column, i) => this.#drawHeading(column, i));
    this.#table.replaceChildren(element("thead", "", this.#drawRow(-1, "", headings)), body);
    this.#widths = headings.map((heading, i) => Math.max(heading.offsetWidth, this.#widths[i] ?? 0));
    this.#box.setAttribute("aria-activedescendant", this.#activeElement()?.id ?? "");
    this.#fetchMissing().catch(showFault);
  }

  /**
   * @param {number} index
   * @param {string} state
   * @param {HTMLTableCellElement[]} cells
   */
  #drawRow(index, state, cells) {
    const filler = element(index < 0 ? "th" : "td");
    filler.ariaHidden = "true";
    const row = element("tr", state, ...cells, filler);
    row.role = "row";
    row.ariaRowIndex = String(index + 2);
    if (index === this.#active.row && cells[this.#active.column]) {
      cells[this.#active.column].classList.add("active");
      cells[this.#active.column].id = `${this.#box.id}-${index}-${this.#active.column}`;
    }
    return row;
  }

  /**
   * @param {Column} column
   * @param {number} position
   */
  #drawHeading(column, position) {
    const { sort, descending } = this.request.view;
    const heading = element("th", classesOf(column), column.name);
    heading.role = "columnheader";
    heading.style.minWidth = `${this.#widths[position] ?? 0}px`;
    if (sort === position) {
      heading.append(descending ? " ▼" : " ▲");
      heading.ariaSort = descending ? "descending" : "ascending";
    }
    return heading;
  }

  /** @param {MouseEvent} event */
  #click(event) {
    const cell = event.target instanceof Element ? event.target.closest("th, td") : null;
    if (this.#typing) {
      return;
    }
    // The first click of two has redrawn the cell and may have moved it, so the second is not taken by its place.
    if (event.detail === 2 && this.#active.row >= 0) {
      this.#handlers.key?.(new KeyboardEvent("keydown", { key: "F2" }));
    } else if (cell instanceof HTMLTableCellElement && cell.cellIndex < this.columns.length) {
      this.moveTo(Number(cell.parentElement?.ariaRowIndex) - 2, cell.cellIndex);
      this.#choose();
    }
  }

  #choose() {
    const active = this.active;
    if (this.#active.row < 0) {
      this.#sortBy(this.#active.column);
    } else if (active) {
      this.#handlers.choose(active.row, active.column);
    }
  }

  /**
   * Goes from ascending to descending to the view's own order.
   * @param {number} position
   */
  #sortBy(position) {
    const { view } = this.request;
    const again = view.sort === position;
    this.request.view = { ...view, sort: again && view.descending ? undefined : position, descending: again && !view.descending };
    this.#load(false).catch(showFault);
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const { row, column } = this.#active;
    const whole = event.ctrlKey || event.metaKey;
    /** @type {Record<string, [number, number] | undefined>} */
    const moves = {
      ArrowUp: [row - 1, column],
      ArrowDown: [row + 1, column],
      ArrowLeft: [row, column - 1],
      ArrowRight: [row, column + 1],
      PageUp: [Math.max(row - this.#rowsInSight(), 0), column],
      PageDown: [row + this.#rowsInSight(), column],
      Home: whole ? [0, column] : [row, 0],
      End: whole ? [this.#total - 1, column] : [row, this.columns.length - 1],
    };
    const move = moves[event.key];
    if (move && !event.altKey) {
      event.preventDefault();
      this.moveTo(...move);
    } else if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      this.#choose();
    } else {
      this.#handlers.key?.(event);
    }
  }
}

/** @param {Column} column */
function classesOf(column) {
  const aside = column.role !== "value" && column.role !== "effect";
  return `${column.numeric ? "number" : ""} ${aside ? "aside" : ""}`;
}

/**
 * @param {Column} column
 * @param {Cell} cell
 */
function drawCell(column, cell) {
  const drawn = element("td", `${classesOf(column)} ${cell.mark ?? ""}`, cell.text ?? "NULL");
  drawn.role = "gridcell";
  drawn.ariaSelected = String(cell.mark === "selected");
  drawn.classList.toggle("null", cell.text === null);
  drawn.title = cell.text ?? "";
  if (cell.change) {
    drawn.append(element("small", "", cell.change));
  }
  if (column.role === "effect") {
    drawn.classList.add("effect");
    drawn.style.setProperty("--share", `${100 * Math.abs(cell.share ?? 0)}%`);
  }
  return drawn;
}

/**
 * Calls search when the user has paused in typing.
 * @param {HTMLInputElement} field
 * @param {() => void} search
 */
export function onSearch(field, search) {
  const pauseMs = 200;
  let timer = 0;
  field.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, pauseMs);
  });
}
