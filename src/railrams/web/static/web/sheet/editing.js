// What keys, the mouse and the clipboard do in the grid.
//
// One text box has the focus all the time, unseen over the active cell. Typing shows it and changes nothing in it, so
// an input method composes its first Korean syllable there as in any other box.

import { blockOf, textOf } from "./clipboard.js";
import { paste } from "./pasting.js";

// Safari ends a composition before its last keydown, which then shows only by this code.
const IME_KEY_CODE = 229;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const WIDEST_BOX = 420;

export class Editor {
  // null; "replacing", where arrows leave the cell; or "amending", where they move within its text.
  #mode = null;
  #letsTabLeave = false;
  // Enter goes back to the column in which a run of tabs began.
  #tabbedFrom = null;
  #isDragging = false;

  // `page` has `tell(level, sentence)`, `words`, and the `commands` that keys can give.
  constructor(box, grid, page) {
    Object.assign(this, { box, grid, page, model: grid.model });
    box.addEventListener("keydown", (event) => this.#onKey(event));
    box.addEventListener("compositionstart", () => this.#begin("replacing"));
    box.addEventListener("input", () => this.#begin("replacing"));
    box.addEventListener("blur", () => document.activeElement !== box && this.commit());
    box.addEventListener("copy", (event) => this.#onCopy(event));
    box.addEventListener("cut", (event) => this.#onCopy(event) && this.fill(""));
    box.addEventListener("paste", (event) => this.#onPaste(event));
    grid.table.addEventListener("mousedown", (event) => this.#onPress(event));
    grid.table.addEventListener("mousemove", (event) => this.#onDrag(event));
    addEventListener("mouseup", () => (this.#isDragging = false));
  }

  get isTyping() {
    return this.#mode !== null;
  }

  focus() {
    this.box.focus({ preventScroll: true });
  }

  place() {
    const { left, top, width, height } = this.grid.activeBox;
    const { style, value } = this.box;
    const isLong = this.isTyping && (value.includes("\n") || value.length * 10 > width);
    Object.assign(style, { left: `${left}px`, top: `${top}px`, height: `${height}px` });
    style.width = `${isLong ? Math.max(width, Math.min(value.length * 14, WIDEST_BOX)) : width}px`;
    if (isLong) style.height = `${this.box.scrollHeight + 4}px`;
  }

  #begin(mode, text) {
    if (this.box.readOnly || !this.grid.row) return;
    if (text !== undefined) this.box.value = text;
    if (!this.isTyping) {
      this.#mode = mode;
      this.box.classList.add("typing");
      this.grid.select(this.grid.active, this.grid.corner, this.grid.active);
    }
    this.place();
  }

  #end() {
    const text = this.box.value;
    [this.#mode, this.box.value] = [null, ""];
    this.box.classList.remove("typing");
    return text;
  }

  commit() {
    if (this.isTyping) this.#type([[this.grid.row, this.grid.column, this.#end()]]);
  }

  #type(entries) {
    if (this.box.readOnly) return;
    this.model.type(entries);
    this.grid.draw();
  }

  // A selection that reaches the end takes in the empty row there, which is not meant.
  get #rowsToFill() {
    const rows = this.grid.selectedRows;
    const last = this.model.view.at(-1);
    return rows.length > 1 && rows.at(-1) === last && last.number === null && last.isEmpty ? rows.slice(0, -1) : rows;
  }

  fill(text) {
    this.#type(this.#rowsToFill.flatMap((row) => this.grid.selectedColumns.map((column) => [row, column, text])));
  }

  // From the selection's first row; or, if it has only one, from the row above.
  fillDown() {
    const { selectedRows, selectedColumns, range } = this.grid;
    const above = this.model.view[range.top - 1];
    const [source, ...rows] = selectedRows.length > 1 ? this.#rowsToFill : [above, ...selectedRows];
    if (source) this.#type(rows.flatMap((row) => selectedColumns.map((column) => [row, column, source.text(column)])));
  }

  #onKey(event) {
    if (event.isComposing || event.keyCode === IME_KEY_CODE || event.key === "Shift") return;
    const leaves = this.#letsTabLeave && event.key === "Tab";
    this.#letsTabLeave = event.key === "Escape" && !this.isTyping;
    const act = leaves ? null : this.#actionOf(event);
    if (act) {
      event.preventDefault();
      act();
    }
  }

  #actionOf(event) {
    const { key, shiftKey, altKey } = event;
    const withControl = (event.ctrlKey || event.metaKey) && !altKey;
    if (key === "Enter" && altKey) return () => this.#breakLine();
    if (key === "Enter" && withControl) return () => this.isTyping && this.fill(this.#end());
    if (key === "Enter") return () => this.#enter(shiftKey ? -1 : 1);
    if (key === "Tab") return () => this.#tab(shiftKey ? -1 : 1);
    if (key === "Escape") return () => this.#end();
    if (key === "F2") return () => this.#amend();
    if (withControl && letterOf(event) === "s") return this.page.commands.save;
    const movesOn = key in STEPS && !altKey && this.#mode !== "amending";
    if (movesOn) return () => this.#step(STEPS[key], withControl, shiftKey);
    if (this.isTyping) return null;
    return withControl ? this.#withControl(event) : this.#withoutControl(event);
  }

  #withControl(event) {
    const { commands } = this.page;
    const lastColumn = this.model.columns.length - 1;
    const { column } = this.grid.active;
    const actions = {
      a: () => this.#selectRows(0, this.#lastFilledRow),
      " ": () => this.grid.select({ row: 0, column }, { row: this.#lastFilledRow, column }, null),
      d: () => this.fillDown(),
      z: event.shiftKey ? commands.redo : commands.undo,
      y: commands.redo,
      "-": commands.turn,
      home: () => this.#move({ row: 0, column: 0 }, event.shiftKey),
      end: () => this.#move({ row: this.#lastFilledRow, column: lastColumn }, event.shiftKey),
    };
    return actions[letterOf(event)];
  }

  #withoutControl({ key, shiftKey, altKey }) {
    const { row, column } = shiftKey ? this.grid.corner : this.grid.active;
    if (altKey) return key === "ArrowDown" || key === "ArrowUp" ? () => this.#sort(column) : null;
    if (key === " " && shiftKey) return () => this.#selectRows(this.grid.active.row, row);
    const actions = {
      Delete: () => this.fill(""),
      Backspace: () => this.#begin("replacing", ""),
      Home: () => this.#move({ row, column: 0 }, shiftKey),
      End: () => this.#move({ row, column: Infinity }, shiftKey),
      PageUp: () => this.#move({ row: row - this.grid.rowsInSight, column }, shiftKey),
      PageDown: () => this.#move({ row: row + this.grid.rowsInSight, column }, shiftKey),
    };
    return actions[key];
  }

  get #lastFilledRow() {
    return this.model.view.findLastIndex((row) => row.number !== null || !row.isEmpty);
  }

  #amend() {
    if (this.isTyping) this.#mode = "amending";
    else this.#begin("amending", this.grid.row?.text(this.grid.column));
  }

  #breakLine() {
    if (!this.isTyping) return;
    this.box.setRangeText("\n", this.box.selectionStart, this.box.selectionEnd, "end");
    this.place();
  }

  #move(to, extend = false) {
    this.commit();
    this.#tabbedFrom = null;
    this.grid.select(extend ? this.grid.active : to, to);
  }

  // With Control it goes to the edge of the filled cells, or across the blank ones to the next that is filled.
  #step([down, right], toEdge, extend) {
    this.commit();
    const next = ({ row, column }) => ({ row: row + down, column: column + right });
    const exists = ({ row, column }) => this.model.view[row] && this.model.columns[column];
    const isFilled = (at) => exists(at) && this.model.view[at.row].text(this.model.columns[at.column]) !== "";
    const from = extend ? this.grid.corner : this.grid.active;
    let to = next(from);
    if (toEdge && isFilled(from) && isFilled(to)) {
      while (isFilled(next(to))) to = next(to);
    } else if (toEdge) {
      while (exists(next(to)) && !isFilled(to)) to = next(to);
    }
    this.#move(to, extend);
  }

  #enter(down) {
    const { row, column } = this.grid.active;
    this.#move({ row: row + down, column: this.#tabbedFrom ?? column });
  }

  #tab(right) {
    const { row, column } = this.grid.active;
    const width = this.model.columns.length;
    const position = Math.max(0, row * width + column + right);
    const to = { row: Math.floor(position / width), column: position % width };
    const from = this.#tabbedFrom ?? column;
    this.#move(to);
    this.#tabbedFrom = to.row === row ? from : null;
  }

  #selectRows(from, to) {
    this.grid.select({ row: from, column: 0 }, { row: to, column: Infinity }, null);
  }

  #sort(column) {
    this.model.sortBy(this.model.columns[column]);
    this.grid.draw();
    this.grid.select({ row: 0, column });
  }

  #onPress(event) {
    const { row, column } = placeOf(event);
    if (event.button !== 0) return;
    event.preventDefault();
    this.box.blur(); // ends a composition, whose last syllable would otherwise go to the next cell
    this.focus();
    this.#tabbedFrom = null;
    this.#isDragging = row !== null;
    const { active } = this.grid;
    if (row === null && column !== null) this.#sort(column);
    else if (row === null) this.#selectRows(0, this.#lastFilledRow);
    else if (column === null) this.#selectRows(event.shiftKey ? active.row : row, row);
    else if (event.detail === 2 && row === active.row && column === active.column) this.#amend();
    else this.#move({ row, column }, event.shiftKey);
  }

  #onDrag(event) {
    const { row, column } = placeOf(event);
    const { active, corner } = this.grid;
    const hasMoved = row !== corner.row || (column ?? corner.column) !== corner.column;
    if (!this.#isDragging || row === null || !hasMoved) return;
    this.grid.select(active, { row, column: column ?? corner.column }, { row, column: column ?? 0 });
  }

  #onCopy(event) {
    if (this.isTyping) return false;
    const block = this.#rowsToFill.map((row) => this.grid.selectedColumns.map((column) => row.text(column)));
    event.clipboardData.setData("text/plain", textOf(block));
    event.preventDefault();
    return true;
  }

  #onPaste(event) {
    const text = event.clipboardData.getData("text/plain");
    if (this.box.readOnly || !text || (this.isTyping && !text.includes("\t"))) return;
    event.preventDefault();
    this.#end();
    const block = blockOf(text);
    if (block.length === 1 && block[0].length === 1) this.fill(block[0][0]);
    else paste(block, this.grid, this.page);
  }
}

// By the key's place if it types no Latin letter, as on a Korean layout.
function letterOf({ key, code }) {
  return (/^[ -~]+$/.test(key) ? key : code.replace("Key", "")).toLowerCase();
}

function placeOf({ target }) {
  const { row } = target.closest("tr")?.dataset ?? {};
  const { column } = target.closest("td, th")?.dataset ?? {};
  return { row: row === undefined ? null : Number(row), column: column === undefined ? null : Number(column) };
}
