// The page's text, with its tables as tables.

import { byId, element, setAttributes, setText } from "./dom.js";
import { blocksOf, hasSameLayout, linesOf, wordsByCell } from "./order.js";
import { markOf, reviewOf } from "./review.js";

let shown = null;
const spans = new Map();

export function showTranscript(page, selected) {
  if (!page || !shown || !hasSameLayout(page, shown)) {
    spans.clear();
    byId("words").replaceChildren(...(page ? blocksOf(page).map(blockElement) : []));
  }
  shown = page;
  for (const word of page?.words ?? []) {
    const span = spans.get(word.id);
    setText(span, word.text);
    setAttributes(span, { class: `word ${markOf(word, page)}${word === selected ? " selected" : ""}` });
  }
  byId("no-words").hidden = !page || page.words.length > 0;
  showWarnings(page, selected);
}

/** Ink that was not read has no word to carry a mark. */
function showWarnings(page, selected) {
  const warnings = page?.warnings.filter((warning) => reviewOf(page).open.has(warning)) ?? [];
  const rows = warnings.map((warning) => {
    const row = element("li", { className: warning === selected ? "selected" : "" }, warning.message);
    return setAttributes(row, { "data-id": warning.id });
  });
  byId("page-warnings").replaceChildren(...rows);
}

export function revealInTranscript() {
  const [selected, pane] = [byId("text").querySelector(".selected"), byId("text")];
  if (!selected) return;
  // `scrollIntoView` would also scroll a small screen away from the field.
  const [inner, outer] = [selected.getBoundingClientRect(), pane.getBoundingClientRect()];
  const shift = (start, end) => {
    const isInSight = inner[start] >= outer[start] && inner[end] <= outer[end];
    return isInSight ? 0 : (inner[start] + inner[end] - outer[start] - outer[end]) / 2;
  };
  pane.scrollBy(shift("left", "right"), shift("top", "bottom"));
}

function blockElement({ words, role, table }) {
  return table ? tableElement(table, words) : element("p", { className: role ?? "" }, ...lineNodes(words));
}

function tableElement(table, words) {
  const byCell = wordsByCell(table, words);
  const rows = [];
  for (const cell of table.cells) {
    while (rows.length < cell.row + cell.row_span) rows.push(element("tr"));
    const spanning = { rowSpan: cell.row_span, colSpan: cell.column_span };
    const tag = cell.row < table.header_rows ? "th" : "td";
    rows[cell.row].append(element(tag, spanning, ...lineNodes(byCell.get(cell) ?? [])));
  }
  return element("table", {}, element("tbody", {}, ...rows));
}

function lineNodes(words) {
  return linesOf(words).flatMap((line, index) => [...(index ? [element("br")] : []), ...line.flatMap(wordNodes)]);
}

function wordNodes(word) {
  spans.set(word.id, setAttributes(element("span"), { "data-id": word.id }));
  return [spans.get(word.id), " "];
}
