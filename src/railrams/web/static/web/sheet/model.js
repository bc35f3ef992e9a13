// A table's rows with what has been typed over them. It knows neither the screen nor the server.

const COLLATOR = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

export const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/\s+/g, "");

function numberIn(text) {
  const digits = plain(text).replaceAll(",", "").replace(/[x×*]10\^?\(?/, "e").replace("−", "-");
  return parseFloat(digits) / (digits.endsWith("%") ? 100 : 1);
}

class Row {
  // What the server calls it, and what it held at that version. A new row has none of these.
  number = null;
  version = null;
  cells = {};
  // Its number on the page. New rows are counted apart.
  place = null;
  // Not saved yet: texts by key, and whether it is to be voided or restored.
  typed = {};
  turns = false;
  // Why the last save left it, or some of its cells, as they were.
  refusal = null;
  faults = {};
  changedByOthers = [];

  constructor(name) {
    this.name = name;
  }

  get isChanged() {
    return this.number === null ? !this.turns && !this.isEmpty : this.turns || Object.keys(this.typed).length > 0;
  }

  get isEmpty() {
    return Object.values({ ...this.cells, ...this.typed }).every((text) => !text.trim());
  }

  // A stored row whose every cell is cleared goes, as it would in Excel.
  get willTurn() {
    return this.turns || (this.number !== null && this.isEmpty && this.isChanged);
  }

  stored(column) {
    const text = this.cells[column.key] ?? "";
    return Object.hasOwn(column.choices, text) ? column.choices[text] : text;
  }

  text(column) {
    return this.typed[column.key] ?? this.stored(column);
  }
}

export class Model {
  known = [];
  columns = [];
  rows = [];
  // The rows that the search finds, in the chosen order. It changes only when asked, never under the typist's hands.
  view = [];
  order = null;
  #labels = {};
  #search = "";
  #newRows = 0;
  #done = [];
  #undone = [];

  constructor(takesNewRows) {
    this.takesNewRows = takesNewRows;
  }

  get changed() {
    return this.rows.filter((row) => row.isChanged);
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  newRow() {
    this.#newRows += 1;
    const row = new Row(`new-${this.#newRows}`);
    const last = this.view.at(-1);
    row.place = last?.number === null ? last.place + 1 : 1;
    this.rows.push(row);
    this.view.push(row);
    return row;
  }

  // A row that was still empty when a save came back, but is being typed into.
  putBack(row) {
    this.rows.push(row);
    this.arrange();
  }

  // There is always an empty row at the end to type into.
  #keepLastRowEmpty() {
    const last = this.view.at(-1);
    if (this.takesNewRows && (!last || last.number !== null || !last.isEmpty || last.turns)) this.newRow();
  }

  show(key) {
    const column = this.known.find((each) => each.key === key);
    this.columns = this.known.filter((each) => each === column || this.columns.includes(each));
    return column;
  }

  // The description of the code in a cell. It is only shown, and never copied or saved.
  labelOf(row, column) {
    const [labels, text] = [this.#labels[column.key] ?? {}, row.text(column)];
    return Object.hasOwn(labels, text) ? labels[text] : "";
  }

  // Takes the server's table. `sent` holds what each row had when it was sent, and `outcomes` what became of it.
  take({ columns, rows, labels, firstRow }, outcomes, sent = new Map()) {
    this.#labels = labels;
    const shown = [...this.columns, ...columns.filter((column) => column.shown)];
    [this.known, this.columns] = [columns, []];
    shown.forEach((column) => this.show(column.key));

    const stored = new Map(rows.map((each) => [each.number, each]));
    const byNumber = new Map(this.rows.filter((row) => row.number !== null).map((row) => [row.number, row]));
    const byName = new Map([...sent.keys()].map((row) => [row.name, row]));
    const answered = new Set();
    for (const outcome of outcomes) {
      const row = byName.get(outcome.name) ?? this.newRow();
      this.#settle(row, outcome, sent.get(row) ?? {}, stored.get(outcome.number));
      if (row.number !== null) byNumber.set(row.number, row);
      answered.add(row);
    }
    const listed = rows.map(({ number, version, cells }, at) => {
      const row = byNumber.get(number) ?? new Row(`row-${number}`);
      // One that was typed into while the save was on its way must still meet the changes of others as a conflict.
      if (answered.has(row) || !row.isChanged) Object.assign(row, { version, cells });
      return Object.assign(row, { number, place: firstRow + at });
    });
    this.rows = [...listed, ...this.rows.filter((row) => !stored.has(row.number) && row.isChanged)];
    [this.#done, this.#undone] = [[], []];
    this.arrange();
  }

  #settle(row, outcome, sent, stored) {
    const typedSince = Object.entries(row.typed).filter(([key, text]) => sent[key] !== text);
    row.typed = { ...outcome.unsaved, ...Object.fromEntries(typedSince) };
    Object.assign(row, { turns: outcome.turns, faults: outcome.faults, refusal: outcome.refusal });
    [...Object.keys(row.typed), ...Object.keys(row.faults)].forEach((key) => this.show(key));
    if (stored) {
      const before = row.number === null ? { ...stored.cells, ...row.typed } : row.cells;
      row.number = stored.number;
      row.changedByOthers = this.known.filter(({ key }) => row.refusal && before[key] !== stored.cells[key]);
    } else if (row.number !== null) {
      // It has left the table. Whatever is still typed would make a new row.
      this.#newRows += 1;
      Object.assign(row, { name: `new-${this.#newRows}`, number: null, version: null, cells: {} });
    }
  }

  search(text) {
    this.#search = plain(text);
    this.arrange();
  }

  // Rising, then falling, then as stored.
  sortBy(column) {
    const sign = this.order?.key === column.key ? this.order.sign : 0;
    this.order = sign === -1 ? null : { key: column.key, sign: sign === 1 ? -1 : 1 };
    this.arrange();
  }

  arrange() {
    const holdsIt = (row, column) => plain(row.text(column) + this.labelOf(row, column)).includes(this.#search);
    const isFound = (row) => this.columns.some((column) => holdsIt(row, column));
    const stored = this.rows.filter((row) => row.number !== null && (!this.#search || row.isChanged || isFound(row)));
    const column = this.columns.find(({ key }) => key === this.order?.key);
    const added = this.rows.filter((row) => row.number === null);
    added.forEach((row, at) => (row.place = at + 1));
    this.view = [...(column ? this.#sorted(stored, column) : stored), ...added];
    this.#keepLastRowEmpty();
  }

  // Blanks come last either way.
  #sorted(rows, column) {
    const isNumeric = ["number", "count"].includes(column.kind);
    const keyed = rows.map((row) => {
      const text = row.text(column);
      const holdsNumber = isNumeric || /^-?[\d,]*\.?\d+$/.test(text);
      return { row, text, number: holdsNumber ? numberIn(text) : NaN };
    });
    const compare = (one, other) =>
      isNaN(one.number) - isNaN(other.number) || one.number - other.number || COLLATOR.compare(one.text, other.text);
    keyed.sort((one, other) => !one.text - !other.text || this.order.sign * compare(one, other));
    return keyed.map(({ row }) => row);
  }

  // Each is [row, column, text]. Together they are one step to undo.
  type(entries) {
    this.#step(entries.map(([row]) => row), () => {
      for (const [row, column, text] of entries) {
        if (text === row.stored(column)) delete row.typed[column.key];
        else row.typed[column.key] = text;
        delete row.faults[column.key];
      }
    });
  }

  // Marks the rows to be voided or restored; or, if all are marked, no longer.
  turn(rows) {
    const filled = rows.filter((row) => row.number !== null || !row.isEmpty);
    const turns = !filled.every((row) => row.turns);
    this.#step(filled, () => filled.forEach((row) => (row.turns = turns)));
  }

  #step(rows, change) {
    const states = this.#statesOf(new Set(rows));
    const before = JSON.stringify([...states.values()]);
    change();
    if (JSON.stringify([...this.#statesOf(states.keys()).values()]) !== before) {
      this.#done.push(states);
      this.#undone = [];
    }
    this.#keepLastRowEmpty();
  }

  #statesOf(rows) {
    const stateOf = ({ typed, faults, turns }) => ({ typed: { ...typed }, faults: { ...faults }, turns });
    return new Map([...rows].map((row) => [row, stateOf(row)]));
  }

  // Each returns a row that it changed.
  undo() {
    return this.#travel(this.#done, this.#undone);
  }

  redo() {
    return this.#travel(this.#undone, this.#done);
  }

  #travel(from, to) {
    const states = from.pop();
    if (!states) return undefined;
    to.push(this.#statesOf(states.keys()));
    states.forEach((state, row) => Object.assign(row, state));
    const shown = new Set(this.view);
    if (![...states.keys()].every((row) => shown.has(row))) this.arrange();
    return states.keys().next().value;
  }
}
