// What the server sends and takes. The Go types of the same names in this package say what each field means.

/** @typedef {{flag: string, text: string}} Edit */
/** @typedef {{query: string, edits: Edit[]}} Subject */
/** @typedef {{start: number, end: number}} Span */
/** @typedef {{query: string, tables: string[], formats: string[]}} Start */
/** @typedef {{name: string, type: string, why: string}} ColumnInfo */
/** @typedef {{rows: number, file: string, read: string, columns: ColumnInfo[], notes: string[]}} TableInfo */
/** @typedef {{name: string, rows: number, label: string, columns: string[]}} Input */
/** @typedef {{rows: number, inputs: Input[], notes: string[], edits: string[], changes: string}} Summary */
/**
 * @typedef {object} View
 * @property {string} table
 * @property {string} [cell]
 * @property {string} [model]
 * @property {Step[]} [within]
 * @property {number} [repeat]
 * @property {string} [reach]
 * @property {boolean} [onlyReached]
 * @property {string} [search]
 * @property {number} [sort]
 * @property {boolean} [descending]
 */
/** @typedef {{column: string, row: number, value: string}} Step */
/** @typedef {{name: string, label: string, role: string, numeric: boolean}} Column */
/** @typedef {{text: string | null, mark?: string, change?: string, share?: number}} Cell */
/** @typedef {{label: string, state?: string, cells: Cell[]}} Row */
/** @typedef {{columns: Column[], total: number, of: number, rows: Row[]}} Page */
/** @typedef {{name: string, amount: string, share: number, detail: string, row: number}} Bar */
/** @typedef {{name: string, rows: number, bars: Bar[]}} Behind */
/** @typedef {{sentences: string[], table: string, through: string[]}} Repeat */
/** @typedef {{text: string, clause: Span, edits: Edit[]}} Lookalike */
/** @typedef {{title: string, text: string, clauses: Span[], edits: Edit[]}} Doubt */
/**
 * @typedef {object} Why
 * @property {string} cell
 * @property {string} value
 * @property {string[]} sentences
 * @property {Repeat[]} repeats
 * @property {Lookalike[]} lookalikes
 * @property {string[]} outliers
 * @property {Behind[]} tables
 * @property {string[]} notes
 */
/** @typedef {{bars: Bar[], more: number, notes: string[]}} Breakdown */
/** @typedef {{model: string, text: string}} Model */
/** @typedef {{text: string}} Reach */
/** @typedef {{summary: string, clauses: Span[], examples: string[], remarks: string[], repair: Edit[]}} Reason */
/** @typedef {{present: string, reasons: Reason[], notes: string[]}} WhyNot */
/** @typedef {{task: string, done: number, total: number}} Progress */

export {};
