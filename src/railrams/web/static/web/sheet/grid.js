// Draws the rows that are in sight, and keeps the selection. So thousands of rows cost no more than thirty.

// As in sheet.css.
const ROW_HEIGHT = 28;
const ROWS_BEYOND_SIGHT = 8;
const WIDTHS = { numbers: 56, least: 84, most: 300, padding: 22 };
const ROWS_TO_MEASURE = 200;
const CHARACTERS_SHOWN = 100;

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// On one line, and a large number with its thousands apart.
function shown(row, column) {
  const text = row.text(column).slice(0, CHARACTERS_SHOWN).replaceAll("\n", " ↵ ");
  const isLarge = column.kind === "number" && !(column.key in row.typed) && /^\d{4,}(\.\d+)?$/.test(text);
  return isLarge ? text.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ",")) : text;
}

const within = (value, count) => Math.max(0, Math.min(value, count - 1));

export class Grid {
  // The cell that typing goes to, and the far corner of the selection.
  active = { row: 0, column: 0 };
  corner = { row: 0, column: 0 };
  #widths = [];

  // `onChanged` follows a change of the rows, and `onDrawn` any drawing, as after a move.
  constructor(view, model, rowHeader, { onChanged, onDrawn }) {
    Object.assign(this, { view, model, rowHeader, onChanged, onDrawn, table: view.querySelector("table") });
    view.addEventListener("scroll", () => this.#drawRows());
    new ResizeObserver(() => this.#drawRows()).observe(view);
  }

  get row() {
    return this.model.view[this.active.row];
  }

  get column() {
    return this.model.columns[this.active.column];
  }

  get range() {
    const [top, bottom] = [this.active.row, this.corner.row].sort((a, b) => a - b);
    const [left, right] = [this.active.column, this.corner.column].sort((a, b) => a - b);
    return { top, bottom, left, right };
  }

  get selectedRows() {
    return this.model.view.slice(this.range.top, this.range.bottom + 1);
  }

  get selectedColumns() {
    return this.model.columns.slice(this.range.left, this.range.right + 1);
  }

  get rowsInSight() {
    return Math.max(1, Math.floor((this.view.clientHeight - this.table.tHead.offsetHeight) / ROW_HEIGHT));
  }

  // Where the active cell is drawn, or would be.
  get activeBox() {
    const left = this.#widths.slice(0, this.active.column).reduce((sum, width) => sum + width, WIDTHS.numbers);
    const top = this.table.querySelector("td.active")?.offsetTop ?? this.#topOf(this.active.row);
    return { left, top, width: this.#widths[this.active.column], height: ROW_HEIGHT };
  }

  #topOf(row) {
    return this.table.tHead.offsetHeight + row * ROW_HEIGHT;
  }

  // `seen` is the cell to scroll to.
  select(active, corner = active, seen = corner) {
    const inside = ({ row, column }) => ({
      row: within(row, this.model.view.length),
      column: within(column, this.model.columns.length),
    });
    [this.active, this.corner] = [inside(active), inside(corner)];
    // The rows must be there to be scrolled to.
    if (this.table.ariaRowCount !== String(this.model.view.length + 1)) this.#drawRows();
    if (seen) this.#reveal(inside(seen));
    this.#drawRows();
  }

  #reveal({ row, column }) {
    const { view } = this;
    const left = this.#widths.slice(0, column).reduce((sum, width) => sum + width, 0);
    const right = left + WIDTHS.numbers + this.#widths[column];
    view.scrollTop = Math.min(Math.max(view.scrollTop, this.#topOf(row + 1) - view.clientHeight), row * ROW_HEIGHT);
    view.scrollLeft = Math.min(Math.max(view.scrollLeft, right - view.clientWidth), left);
  }

  // After the columns, or many cells, have changed.
  draw() {
    const { columns, order } = this.model;
    this.#widths = this.#measured();
    const widths = [WIDTHS.numbers, ...this.#widths];
    this.table.querySelector("colgroup").replaceChildren(...widths.map(() => element("col")));
    this.table.querySelectorAll("col").forEach((col, at) => (col.style.width = `${widths[at]}px`));
    this.table.style.width = `${widths.reduce((sum, width) => sum + width)}px`;
    const headers = columns.map((column, at) => {
      const sign = order?.key === column.key ? order.sign : 0;
      const button = element("button", { type: "button", tabIndex: -1, className: "plain" }, column.label);
      const header = element("th", { scope: "col" }, button);
      header.dataset.column = at;
      if (sign) header.ariaSort = sign > 0 ? "ascending" : "descending";
      return header;
    });
    const corner = element("th", { scope: "col" }, this.rowHeader);
    this.table.tHead.replaceChildren(element("tr", { ariaRowIndex: 1 }, corner, ...headers));
    this.select(this.active, this.corner, null);
    this.onChanged();
  }

  // A header may take two lines, and a cell takes one.
  #measured() {
    const ruler = element("canvas").getContext("2d");
    ruler.font = `600 13px ${getComputedStyle(this.table).fontFamily}`;
    const { rows, columns } = this.model;
    const sample = [...rows.slice(0, ROWS_TO_MEASURE), ...rows.slice(-ROWS_TO_MEASURE)];
    const widthOf = (text) => ruler.measureText(text).width;
    return columns.map((column) => {
      const cells = sample.map((row) => `${shown(row, column)} ${this.model.labelOf(row, column)}`.trimEnd());
      const texts = [...column.label.split(" "), ...cells];
      if (column.kind === "date") texts.push("2024-12-31");
      const widest = Math.max(widthOf(column.label) * 0.62, ...texts.map(widthOf));
      return Math.ceil(Math.min(Math.max(widest + WIDTHS.padding, WIDTHS.least), WIDTHS.most));
    });
  }

  #drawRows() {
    const { view } = this.model;
    const first = within(Math.floor(this.view.scrollTop / ROW_HEIGHT) - ROWS_BEYOND_SIGHT, view.length);
    const end = Math.min(view.length, first + Math.ceil(innerHeight / ROW_HEIGHT) + 2 * ROWS_BEYOND_SIGHT);
    const range = this.range;
    const lines = view.slice(first, end).map((row, at) => this.#line(row, first + at, range));
    this.table.tBodies[0].replaceChildren(...this.#gap(first), ...lines, ...this.#gap(view.length - end));
    this.table.ariaRowCount = view.length + 1;
    this.onDrawn();
  }

  #gap(rows) {
    const gap = element("tr", { ariaHidden: "true" }, element("td", { className: "gap" }));
    gap.style.height = `${rows * ROW_HEIGHT}px`;
    return rows ? [gap] : [];
  }

  #line(row, at, { top, bottom, left, right }) {
    const isSelected = at >= top && at <= bottom;
    const header = element("th", { scope: "row" }, row.number === null ? `+${row.place}` : String(row.place));
    const line = element("tr", { ariaRowIndex: at + 2 }, header);
    line.dataset.row = at;
    line.classList.toggle("turns", row.willTurn);
    line.classList.toggle("refused", Boolean(row.refusal) && row.isChanged);
    header.classList.toggle("selected", isSelected);
    this.model.columns.forEach((column, position) => {
      const cell = element("td", { className: column.kind }, shown(row, column));
      const label = this.model.labelOf(row, column);
      if (label) cell.dataset.label = label;
      cell.dataset.column = position;
      cell.ariaSelected = isSelected && position >= left && position <= right;
      cell.classList.toggle("active", at === this.active.row && position === this.active.column);
      cell.classList.toggle("typed", column.key in row.typed);
      const fault = row.faults[column.key];
      if (fault && row.isChanged) Object.assign(cell, { ariaInvalid: "true", title: fault });
      line.append(cell);
    });
    return line;
  }
}
