// What is left to check on a page.
//
// A page is the server's JSON, and is never changed in place. Beside the server's keys,
// - a word has `id`; `read`, the model's text; `checked`, once a person has typed or confirmed it;
//   `reshaped`, if its box is a person's; and `awaits`, while that box has yet to be read;
// - a warning has `id`; `dismissed`; and `answer`, the id of the word that was read in its place;
// - the page has `edited`; `deleted`, the quads of deleted words; and `stale`, while its lines and tables are
//   those of earlier words.

import { boxOf, centreOf, gapTo, heightOf, holds, upright } from "./geometry.js";

const DOUBTFUL_BELOW = 0.8;
const PROBES = 12;

export const isWord = (item) => "text" in item;
export const isTyped = (word) => word.text !== word.read;
export const isCorrected = (word) => isTyped(word) || Boolean(word.reshaped);

export function itemOf(page, id) {
  return page.words.find((word) => word.id === id) ?? page.warnings.find((warning) => warning.id === id);
}

const reviews = new WeakMap();

/** `open`: the words and warnings to stop at. `warnings`: all that still hold. `causes`: a word's warning. */
export function reviewOf(page) {
  if (!reviews.has(page)) reviews.set(page, review(page));
  return reviews.get(page);
}

function review(page) {
  const [causes, warnings, stops] = [new Map(), [], []];
  for (const warning of page.warnings.filter(({ dismissed }) => !dismissed)) {
    const isOfLine = warning.kind === "unreadable_line";
    const words = isOfLine ? page.words.filter((word) => holds(warning.quad, centreOf(word.quad))) : [];
    if (words.length) {
      // Checking a line's words is what deals with its warning.
      for (const word of words) causes.set(word, warning);
      if (!words.every((word) => word.checked)) warnings.push(warning);
    } else if (!isCovered(warning, page)) {
      warnings.push(warning);
      stops.push(warning);
    }
  }
  const isOpen = (word) =>
    !word.checked && (word.confidence < DOUBTFUL_BELOW || !word.text || word.awaits || causes.has(word));
  return { open: new Set([...page.words.filter(isOpen), ...stops]), warnings, causes };
}

/** Whether the ink has been read as a whole, or boxes that a person made now lie all along it. */
function isCovered(warning, page) {
  if (page.words.some((word) => word.id === warning.answer)) return true;
  if (warning.kind === "no_words") return false;
  const boxes = page.words.filter((word) => word.reshaped).map((word) => word.quad);
  const { left, top, right, bottom, angle } = boxOf(warning.quad);
  const probes = Array.from({ length: PROBES }, (_, step) => left + ((step + 0.5) * (right - left)) / PROBES);
  return probes.every((x) =>
    [0.3, 0.7].every((share) => {
      const point = upright([x, top + share * (bottom - top)], -angle);
      return boxes.some((quad) => gapTo(quad, point) <= heightOf(quad) / 2);
    }),
  );
}

/** The class that colours a word and its box. */
export function markOf(word, page) {
  if (reviewOf(page).open.has(word)) return "doubtful";
  if (!word.text) return "illegible";
  if (isCorrected(word)) return "corrected";
  return word.checked ? "confirmed" : "plain";
}

/** The next thing to check after item `id` of page `index`, round the whole file; `step` is 1 or -1. */
export function nextOpen(pages, index, id, step) {
  for (let turn = 0; turn <= pages.length; turn++) {
    const at = (index + step * turn + pages.length) % pages.length;
    if (!pages[at]) continue;
    const items = [...pages[at].words, ...pages[at].warnings];
    if (step < 0) items.reverse();
    const start = turn ? 0 : items.findIndex((item) => item.id === id) + 1;
    const found = items.slice(start).find((item) => reviewOf(pages[at]).open.has(item));
    if (found) return { index: at, id: found.id };
  }
  return null;
}
