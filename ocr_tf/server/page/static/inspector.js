// The selected word or warning: its picture, large and upright, beside the field that corrects it.

import { byId, setAttributes, setText } from "./dom.js";
import { tidied } from "./edits.js";
import { boxOf } from "./geometry.js";
import { isTyped, isWord, markOf, reviewOf } from "./review.js";

const field = byId("field");
let shownId = null;

export function showInspector(proof, page, item) {
  const kind = !item ? "none" : isWord(item) ? "word" : "warning";
  const hadFocus = byId("inspector").contains(document.activeElement);
  for (const part of byId("inspector").querySelectorAll("[data-for]")) {
    // Not the property `hidden`, which an SVG element lacks.
    part.toggleAttribute("hidden", !part.dataset.for.includes(kind));
  }
  if (item) magnify(item.quad);
  if (kind === "word") showWord(item, page);
  if (kind === "warning") showWarning(item, page);
  shownId = item?.id;
  showCount(proof);
  // The keys must go on working when the control that had the focus is gone.
  const focused = document.activeElement;
  const isGone = focused === document.body || focused.disabled || !focused.checkVisibility();
  if (hadFocus && isGone) editorFor(item).focus();
}

/** The control that takes the next key. */
export function editorFor(item) {
  return !item ? byId("next-open") : isWord(item) ? field : byId("read-ink");
}

function showCount(proof) {
  const [open, unread] = [proof.openCount, proof.unreadNumbers.length];
  const isDone = !open && proof.isComplete;
  const more = unread ? `, ${unread} of ${proof.pages.length} pages unread` : "";
  const count = proof.readPages.length ? `${open} to check${more}` : "Not read yet";
  setText(byId("left"), isDone ? "Nothing left to check" : count);
  byId("left").classList.toggle("done", isDone);
  byId("undo").ariaDisabled = !proof.canUndo;
  byId("redo").ariaDisabled = !proof.canRedo;
}

function showWord(word, page) {
  // While someone types, the field may hold a space that the word does not have yet.
  if (word.id !== shownId || tidied(field.value) !== word.text) {
    field.value = word.text;
    if (document.activeElement === field) field.select();
  }
  field.className = markOf(word, page);
  field.placeholder = word.awaits ? "Reading…" : "Illegible";
  setText(byId("about"), describe(word, page));
  byId("restore").disabled = !isTyped(word) || !word.read;
}

function describe(word, page) {
  const { open, causes } = reviewOf(page);
  if (word.awaits) return "Reading the box…";
  if (!word.text && open.has(word)) return "Nothing was read. Type the word, or delete the box.";
  if (!word.text) return "Left out of the text";
  if (isTyped(word) && open.has(word)) return "The box has changed. Is the text still right?";
  if (isTyped(word)) return word.read ? `Corrected from “${word.read}”` : "Typed by you";
  if (word.checked) return "Confirmed";
  const sureness = `${Math.floor(100 * word.confidence)}% sure`;
  return causes.has(word) ? `${sureness}; ${causes.get(word).message}` : sureness;
}

function showWarning(warning, page) {
  const isOpen = reviewOf(page).warnings.includes(warning);
  setText(byId("warning-text"), isOpen ? warning.message : "This warning has been dealt with");
  setText(byId("read-ink"), warning.kind === "no_words" ? "Add a box" : "Read it");
  setText(byId("dismiss"), warning.kind === "no_words" ? "Nothing is missing" : "Not text");
}

function magnify(quad) {
  const { left, top, right, bottom, angle } = boxOf(quad);
  const margin = 0.45 * Math.min(bottom - top, right - left) + 2;
  setAttributes(byId("magnified"), { transform: `rotate(${(-angle * 180) / Math.PI})` });
  setAttributes(byId("loupe-box"), { points: quad.join(" ") });
  const view = [left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin];
  setAttributes(byId("loupe"), { viewBox: view.join(" ") });
}
