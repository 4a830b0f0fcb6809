// Words in their lines, blocks and cells.

import { boxAround, centreOf, gapTo, textAngle } from "./geometry.js";

const WIDE_MARKS = "，。、：；？！（）《》【】「」";
const SPACE_AT_WIDE_MARK = new RegExp(`(?<=[${WIDE_MARKS}]) | (?=[${WIDE_MARKS}])`, "g");
const WIDEST_SPACE = 3; // In text heights.

const grouped = (words, key) => [...Map.groupBy(words, (word) => word[key]).values()];

export const linesOf = (words) => grouped(words, "line");

/** Each block's words and role, and its table if it is one. */
export function blocksOf(page) {
  const tables = new Map();
  for (const [number, { role }] of (page.blocks ?? []).entries()) {
    if (role === "table") tables.set(number, page.tables[tables.size]);
  }
  return grouped(page.words, "block").map((words) => {
    const number = words[0].block;
    return { words, role: page.blocks?.[number]?.role, table: tables.get(number) };
  });
}

/** A map from each cell to its words. */
export function wordsByCell(table, words) {
  return Map.groupBy(words, (word) => least(table.cells, (cell) => gapTo(cell.quad, centreOf(word.quad))));
}

export function textOf(page) {
  const lineText = (words) => words.map((word) => word.text).join(" ").replace(SPACE_AT_WIDE_MARK, "");
  const blocks = grouped(page.words.filter((word) => word.text), "block");
  return blocks.map((words) => linesOf(words).map(lineText).join("\n")).join("\n\n");
}

/** `words` with one more, put where its box suggests. The server's layout has the last word. */
export function withPlaced(words, word, page) {
  if (!words.length) return [{ ...word, line: 0, block: 0 }];
  const boxOn = ({ quad }) => boxAround(quad, textAngle(page));
  const box = boxOn(word);
  const middle = (box.top + box.bottom) / 2;
  const gap = (other) => gapTo(other.quad, centreOf(word.quad));

  const level = words.filter((other) => boxOn(other).top < middle && middle < boxOn(other).bottom);
  const beside = least(level, gap);
  if (beside && gap(beside) < (box.right - box.left) / 2 + WIDEST_SPACE * (box.bottom - box.top)) {
    const place = words.indexOf(beside) + (boxOn(beside).left < box.left ? 1 : 0);
    return words.toSpliced(place, 0, { ...word, line: beside.line, block: beside.block });
  }
  const near = least(words, gap);
  const isInLine = (other) => other.line === near.line;
  const place = middle < boxOn(near).top ? words.findIndex(isInLine) : words.findLastIndex(isInLine) + 1;
  const line = words.reduce((most, other) => Math.max(most, other.line), 0) + 1;
  return words.toSpliced(place, 0, { ...word, line, block: near.block });
}

/** The page in the order and tables of `layout`, or null if that does not hold exactly its words. */
export function withLayout(page, layout) {
  const key = (word) => `${word.quad} ${word.text}`;
  const own = Map.groupBy(page.words.filter((word) => word.text), key);
  let words = [];
  for (const placed of layout.words) {
    const word = own.get(key(placed))?.shift();
    if (!word) return null;
    words.push({ ...word, line: placed.line, block: placed.block });
  }
  if ([...own.values()].some((left) => left.length)) return null;
  for (const word of page.words) if (!word.text) words = withPlaced(words, word, page);
  return { ...page, words, blocks: layout.blocks, tables: layout.tables, stale: false };
}

/** Whether two states of a page differ in no more than their words' texts and marks. */
export function hasSameLayout(page, other) {
  const isSame = (word, index) => ["id", "quad", "line", "block"].every((key) => word[key] === other.words[index][key]);
  return page.tables === other.tables && page.words.length === other.words.length && page.words.every(isSame);
}

function least(items, measure) {
  let [best, lowest] = [undefined, Infinity];
  for (const item of items) {
    const value = measure(item);
    if (value < lowest) [best, lowest] = [item, value];
  }
  return best;
}
