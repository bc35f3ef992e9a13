// The page of a table: its buttons, what it tells, and saving. Without this script the page keeps its list of rows.

import { Editor } from "./editing.js";
import { Grid, element } from "./grid.js";
import { Model } from "./model.js";

const MOST_FAULTS_LISTED = 50;
const MOST_COLUMNS_QUOTED = 4;
const ROOM_BELOW_GRID = 36;

const sheet = document.getElementById("sheet");
const part = (name) => document.getElementById(`sheet-${name}`);
const words = sheet.dataset;
const fill = (sentence, values) => sentence.replace(/\{(\w+)\}/g, (_, name) => values[name].toLocaleString("en"));

const model = new Model("types" in words);
const grid = new Grid(part("view"), model, words.sayRow, { onChanged: showState, onDrawn: showCell });
const mayEdit = sheet.querySelector('[data-do="save"]') !== null;
let isSaving = false;

const commands = {
  save,
  undo: () => goTo(model.undo()),
  redo: () => goTo(model.redo()),
  append: () => grid.select({ row: Infinity, column: 0 }),
  fillDown: () => editor.fillDown(),
  turn() {
    if (mayEdit) model.turn(grid.selectedRows);
    grid.draw();
  },
  open() {
    location.assign(`${words.table}${grid.row?.number ?? "new"}/`);
  },
};
const editor = new Editor(part("box"), grid, { tell: (...told) => tell([told]), words, commands });

function tell(sentences) {
  const lines = sentences.map(([level, text]) => element("p", { className: `message ${level}` }, text));
  part("told").replaceChildren(...lines);
  fitToWindow();
}

function goTo(row, column = grid.column) {
  grid.draw();
  if (row) grid.select({ row: model.view.indexOf(row), column: model.columns.indexOf(column) });
}

function rowName(row) {
  return fill(row.number === null ? words.sayNewRow : words.sayStoredRow, { n: String(row.place) });
}

function refusalOf(row) {
  const columns = row.changedByOthers.slice(0, MOST_COLUMNS_QUOTED);
  const theirs = columns.map((each) => `${each.label} ${row.stored(each) || "–"}`);
  return theirs.length ? `${row.refusal} ${fill(words.sayTheirs, { values: theirs.join("; ") })}` : row.refusal;
}

// The line above the grid: the active cell in full, with what it would replace and what is wrong with it.
function showCell() {
  const { row, column } = grid;
  if (!row || !column) return part("cell").replaceChildren();
  const notes = [row.willTurn && words.sayToTurn];
  if (column.key in row.typed && row.stored(column)) notes.push(fill(words.sayStored, { value: row.stored(column) }));
  const line = [
    element("b", {}, `${rowName(row)} · ${column.label}`),
    element("span", {}, row.text(column) || Object.values(column.choices).join(" / ")),
    element("span", { className: "quoted" }, notes.filter(Boolean).join(" · ")),
    element("span", { className: "wrong" }, (row.isChanged && row.faults[column.key]) || ""),
  ];
  line[1].classList.toggle("quoted", !row.text(column));
  // A screen reader says it again whenever it is replaced.
  if (line.map((each) => each.textContent).join("") !== part("cell").textContent) part("cell").replaceChildren(...line);
  editor.place();
}

// What depends on all rows is drawn after a change, and not after each move.
function showState() {
  const { changed } = model;
  const [total, found] = [model.rows, model.view].map((rows) => rows.filter((row) => row.number !== null).length);
  const counts = [fill(found < total ? words.saySomeRows : words.sayRows, { n: found, total })];
  if (changed.length) counts.push(fill(words.sayUnsaved, { n: changed.length }));
  part("count").textContent = counts.join(" · ");
  const idle = { save: isSaving, undo: !model.canUndo, redo: !model.canRedo, open: !grid.row };
  for (const button of sheet.querySelectorAll("[data-do]")) button.disabled = idle[button.dataset.do] ?? false;
  sheet.classList.toggle("unsaved", changed.length > 0);
  listFaults(changed);
  listColumns();
  fitToWindow();
}

// The grid takes what the messages above it leave, so that its last row is never out of sight.
function fitToWindow() {
  const top = part("view").getBoundingClientRect().top + scrollY;
  part("view").style.height = `${innerHeight - top - ROOM_BELOW_GRID}px`;
}

function listFaults(changed) {
  const faults = changed.flatMap((row) => [
    ...(row.refusal ? [[row, model.columns.find(({ key }) => key in row.typed), rowName(row), refusalOf(row)]] : []),
    ...model.columns
      .filter(({ key }) => key in row.faults)
      .map((column) => [row, column, `${rowName(row)} · ${column.label}`, row.faults[column.key]]),
  ]);
  const items = faults.slice(0, MOST_FAULTS_LISTED).map(([row, column, place, why]) => {
    const button = element("button", { type: "button", className: "plain" }, place);
    button.addEventListener("click", () => (goTo(row, column), editor.focus()));
    return element("li", {}, button, ` ${why}`);
  });
  const more = faults.length - items.length;
  if (more) items.push(element("li", {}, fill(words.sayMore, { n: more })));
  part("faults").replaceChildren(...items);
  part("faults").hidden = !items.length;
}

function listColumns() {
  const select = document.getElementById("more-columns");
  if (!select) return;
  const others = model.known.filter((column) => !model.columns.includes(column));
  select.replaceChildren(select.options[0], ...others.map(({ key, label }) => new Option(label, key)));
  select.hidden = !others.length;
}

// A new sign-in in another tab changes the token, and only the cookie has the new one.
function token() {
  const inCookie = /(?:^|; )csrftoken=([^;]+)/.exec(document.cookie)?.[1];
  return inCookie ?? sheet.querySelector("[name=csrfmiddlewaretoken]").value;
}

async function ask(options) {
  try {
    const answer = await fetch(words.cells, options);
    if (answer.headers.get("Content-Type")?.includes("json")) return await answer.json();
    return { error: answer.redirected || answer.status === 403 ? words.saySignedOut : words.sayNoAnswer };
  } catch {
    return { error: words.sayNoAnswer };
  }
}

function editOf(row) {
  const { name, number, version } = row;
  const change = row.willTurn ? { voided: !("voided" in words) } : { typed: row.typed };
  return { name, number, version, ...change };
}

async function save() {
  editor.commit();
  const { changed } = model;
  if (isSaving || !changed.length) return;
  const sent = new Map(changed.map((row) => [row, { ...row.typed }]));
  const body = new FormData();
  body.append("csrfmiddlewaretoken", token());
  body.append("ticket", words.ticket);
  body.append("edits", new Blob([JSON.stringify(changed.map(editOf))]), "edits.json");
  isSaving = true;
  tell([["saving", words.saySaving]]);
  grid.draw();
  const answer = await ask({ method: "POST", body });
  isSaving = false;
  document.querySelectorAll("main > .message").forEach((earlier) => earlier.remove());
  tell(answer.error ? [["error", answer.error]] : answer.messages);
  if (answer.error) grid.draw();
  else take(answer, answer.outcomes, sent);
}

function take(answer, outcomes, sent) {
  const { row, column } = grid;
  model.take(answer, outcomes, sent);
  if (editor.isTyping && !model.view.includes(row)) model.putBack(row);
  const at = model.view.indexOf(row);
  grid.draw();
  if (at >= 0) grid.select({ row: at, column: model.columns.findIndex(({ key }) => key === column.key) });
  const undoing = document.getElementById("undo-save");
  if (undoing && answer.lastSave) {
    undoing.hidden = false;
    undoing.elements.save.value = answer.lastSave.number;
    undoing.querySelector("button").textContent = answer.lastSave.words;
  }
  const offer = document.getElementById("unlisted");
  if (offer) offer.hidden = !answer.unlisted;
  if (offer && answer.unlisted) offer.querySelector("span").textContent = answer.unlisted;
  fitToWindow();
}

sheet.addEventListener("click", ({ target }) => {
  if (!target.dataset.do) return;
  commands[target.dataset.do]();
  editor.focus();
});
document.getElementById("more-columns")?.addEventListener("change", ({ target }) => {
  goTo(grid.row, model.show(target.value));
  editor.focus();
});
part("search").addEventListener("input", ({ target }) => {
  model.search(target.value);
  grid.draw();
  grid.select({ row: 0, column: grid.active.column });
});
addEventListener("keydown", (event) => {
  if (!mayEdit || event.defaultPrevented || !(event.ctrlKey || event.metaKey) || event.code !== "KeyS") return;
  event.preventDefault();
  save();
});
addEventListener("resize", fitToWindow);
addEventListener("beforeunload", (event) => {
  if (editor.isTyping || model.changed.length) event.preventDefault();
});

const table = await ask();
if (!table.error) {
  sheet.hidden = false;
  model.search(part("search").value);
  take(table, JSON.parse(words.unsaved));
  goTo(model.changed[0]);
  if (model.changed.length) history.replaceState(null, "", words.table); // they came in answer to an upload
  editor.focus();
}
