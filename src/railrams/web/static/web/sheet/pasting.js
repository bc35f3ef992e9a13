// Where the cells of a pasted block go.

import { plain } from "./model.js";

export function paste(block, grid, page) {
  const { model, range, selectedRows } = grid;
  const [first, ...others] = block;
  const named = columnsNamedBy(first, model.known);
  const width = block.reduce((most, line) => Math.max(most, line.findLastIndex(Boolean) + 1), 1);
  if (others.length && areHeaders(first, named, grid.column)) {
    const unknown = first.filter((text, at) => text && !named[at]).join(", ");
    const passedOver = unknown && page.words.sayPassedOver.replace("{names}", () => unknown);
    page.tell(unknown ? "warning" : "success", `${page.words.sayByHeaders} ${passedOver}`);
    put(others, named.map((column) => column && model.show(column.key)), grid);
  } else if (range.left + width > model.columns.length) {
    page.tell("error", page.words.sayTooWide);
  } else {
    // A block fills a selection that holds it several times over.
    const repeats = selectedRows.length % block.length === 0;
    const lines = repeats ? selectedRows.map((_, at) => block[at % block.length]) : block;
    put(lines, model.columns.slice(range.left, range.left + Math.max(width, first.length)), grid);
  }
}

// The column that each cell would name if it were a header. A column's own words go before its other names.
function columnsNamedBy(line, known) {
  const named = [];
  for (const text of line.map(plain)) {
    const free = known.filter((column) => !named.includes(column));
    const byLabel = free.find((column) => plain(column.label) === text);
    named.push(byLabel ?? free.find((column) => column.headers.some((header) => text && plain(header) === text)));
  }
  return named;
}

// One word that is also a header is likelier a value, unless it heads the very column that it is pasted into.
function areHeaders(line, named, activeColumn) {
  if (line.length === 1) return named[0] === activeColumn && plain(line[0]) === plain(activeColumn.label);
  return named.filter(Boolean).length > Math.max(1, line.filter(Boolean).length / 2);
}

function put(lines, columns, grid) {
  const { model } = grid;
  const { top } = grid.range;
  const entries = lines.flatMap((line, down) => {
    const row = model.view[top + down] ?? model.newRow();
    return columns.flatMap((column, at) => (column && at < line.length ? [[row, column, line[at]]] : []));
  });
  model.type(entries);
  grid.draw();
  const positions = columns.filter(Boolean).map((column) => model.columns.indexOf(column));
  const first = { row: top, column: Math.min(...positions) };
  grid.select(first, { row: top + lines.length - 1, column: Math.max(...positions) }, first);
}
