// Blocks of cells as Excel puts them on the clipboard: tabs between cells, and quotation marks around a line break.

const QUOTED_CELL = /"((?:[^"]|"")*)"(?=\t|\n|$)/y;
const PLAIN_CELL = /[^\t\n]*/y;
// Excel would run such a text as a formula. A negative number and a lone dash are harmless.
const FORMULA = /^(?:[=+@]|-(?![\d.,]*(?:e[-+]?\d+)?%?$))/i;

function cellAt(text, start) {
  QUOTED_CELL.lastIndex = PLAIN_CELL.lastIndex = start;
  const quoted = QUOTED_CELL.exec(text);
  // Excel adds quotation marks only where it must. Around any other text, they are part of it.
  if (quoted && /[\t\n"]/.test(quoted[1])) return [quoted[1].replaceAll('""', '"'), QUOTED_CELL.lastIndex];
  return [PLAIN_CELL.exec(text)[0], PLAIN_CELL.lastIndex];
}

export function blockOf(pasted) {
  const text = pasted.replace(/\r\n?/g, "\n").replace(/\n$/, "");
  const lines = [[]];
  for (let at = 0; at <= text.length; at += 1) {
    const [cell, end] = cellAt(text, at);
    lines.at(-1).push(cell.replace(/^'(?=[-=+@])/, ""));
    if (text[end] === "\n") lines.push([]);
    at = end;
  }
  return lines;
}

export function textOf(block) {
  function written(cell) {
    const guarded = FORMULA.test(cell) ? `'${cell}` : cell;
    return /[\t\n]|^"/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
  }
  return block.map((line) => line.map(written).join("\t") + "\r\n").join("");
}
