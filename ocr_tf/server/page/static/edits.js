// Every change to a page, as a function from one state of it to the next. review.js describes the state.

import { angleOf, boxAround, centreOf, holds, onPage, quadOf } from "./geometry.js";
import { withPlaced } from "./order.js";
import { isTyped } from "./review.js";

// `crypto.randomUUID` is missing from pages that come over plain HTTP.
export const newId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

export const tidied = (text) => text.replace(/\s+/g, " ").trim().normalize();

const asRead = (word) => ({ ...word, id: newId(), read: word.text });

export function fromServer(page) {
  const warnings = [...page.warnings, ...cellWarnings(page)].map((warning) => ({ ...warning, id: newId() }));
  return { ...page, words: page.words.map(asRead), warnings, deleted: [] };
}

/** A cell without confidence has ink that could not be read, and may have no word to carry a mark. */
function cellWarnings({ tables = [], warnings }) {
  const isKnown = (cell) => warnings.some(({ quad }) => holds(cell.quad, centreOf(quad)));
  const cells = tables.flatMap((table) => table.cells).filter((cell) => cell.confidence === 0 && !isKnown(cell));
  return cells.map(({ quad }) => ({ kind: "unread_ink", message: "a cell has ink that was not read", quad }));
}

const replaced = (page, word, ...others) => ({ ...page, words: page.words.flatMap((w) => (w === word ? others : w)) });
const rearranged = (page) => ({ ...page, stale: true });

function changed(page, word, changes) {
  // A cell holds a copy of its words' text and confidence.
  const stale = page.stale || page.blocks?.[word.block]?.role === "table";
  return { ...replaced(page, word, { ...word, ...changes }), stale };
}

export const typed = (page, word, text) => changed(page, word, { text: tidied(text), checked: true });
export const confirmed = (page, word) => changed(page, word, { checked: true });
export const restored = (page, word) => changed(page, word, { text: word.read, checked: false });

function withWarning(page, { id }, changes) {
  return { ...page, warnings: page.warnings.map((w) => (w.id === id ? { ...w, ...changes } : w)) };
}

export const dismissed = (page, warning) => withWarning(page, warning, { dismissed: true });
export const answered = (page, warning, wordId) => withWarning(page, warning, { answer: wordId });

export function deleted(page, word) {
  return rearranged({ ...replaced(page, word), deleted: [...page.deleted, word.quad] });
}

/** The new box takes the place of untouched words under it, since it is read whole. */
export function added(page, id, quad, { replacing = true } = {}) {
  const word = { id, text: "", read: "", confidence: 0, quad: onPage(quad, page), reshaped: true, awaits: "words" };
  const isKept = (other) => !replacing || other.checked || isTyped(other) || !holds(quad, centreOf(other.quad));
  return rearranged({ ...page, words: withPlaced(page.words.filter(isKept), word, page) });
}

export function reshaped(page, word, quad) {
  const next = { ...word, quad: onPage(quad, page), reshaped: true, awaits: "text" };
  if (holds(quad, centreOf(word.quad))) return rearranged(replaced(page, word, next));
  return rearranged({ ...page, words: withPlaced(replaced(page, word).words, next, page) });
}

/** `parts` has a text and a quad for each new word. The first keeps the id. */
export function split(page, word, parts) {
  const words = parts.map(({ text, quad }, index) => ({
    ...word,
    id: index ? newId() : word.id,
    text,
    read: isTyped(word) ? null : text,
    quad: onPage(quad, page),
    reshaped: true,
    awaits: undefined,
  }));
  return rearranged(replaced(page, word, ...words));
}

export function merged(page, word, next) {
  const whole = {
    ...next,
    ...word,
    text: word.text + next.text,
    read: word.read === null || next.read === null ? null : word.read + next.read,
    confidence: Math.min(word.confidence, next.confidence),
    checked: word.checked && next.checked,
    quad: onPage(quadOf(boxAround([...word.quad, ...next.quad], angleOf(word.quad))), page),
    reshaped: true,
    awaits: undefined,
  };
  // An empty half says nothing of its ink, so the text may not cover the box.
  if (!word.text || !next.text) Object.assign(whole, { checked: false, confidence: 0 });
  return rearranged(replaced(replaced(page, next), word, whole));
}

/** `found` is what the server read in the word's box. Text that a person typed is never replaced. */
export function withReading(page, word, found) {
  const done = { ...word, awaits: undefined };
  const text = found.map((each) => each.text).join(" ");
  if (isTyped(word)) {
    const showsOtherText = word.read !== "" && text !== word.read && text !== word.text;
    return rearranged(replaced(page, word, showsOtherText ? { ...done, checked: false, confidence: 0 } : done));
  }
  if (word.awaits === "words" && found.length > 1) {
    const isTaken = ({ quad }) => page.words.some((other) => other !== word && holds(other.quad, centreOf(quad)));
    const words = found.filter((each) => !isTaken(each)).map((each) => ({ ...done, ...asRead(each), checked: false }));
    if (words.length) return rearranged(replaced(page, word, { ...words[0], id: word.id }, ...words.slice(1)));
  }
  const confidence = found.length ? Math.min(...found.map((each) => each.confidence)) : 0;
  const checked = word.checked && text === word.text;
  const reread = { ...done, ...found[0], quad: word.quad, text, read: text, confidence, checked };
  return rearranged(replaced(page, word, reread));
}

/** Nobody has compared the text with its new box, so it is to be checked. */
export function withoutReading(page, word) {
  const checked = word.checked && word.read === "" && isTyped(word);
  return replaced(page, word, { ...word, awaits: undefined, confidence: 0, checked });
}
