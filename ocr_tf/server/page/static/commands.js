// What a person can do, whether by key, button or pointer.

import { byId } from "./dom.js";
import * as edits from "./edits.js";
import * as geometry from "./geometry.js";
import { fitted, parted } from "./ink.js";
import { editorFor } from "./inspector.js";
import { notify } from "./messages.js";
import { announce } from "./proof.js";
import { isWord, nextOpen, reviewOf } from "./review.js";
import { select, session } from "./session.js";
import { settleSoon } from "./settling.js";
import { currentScale, toPage, toScreen, viewCentre, zoomBy } from "./zoom.js";

const NUDGE_PAUSE = 500;
const field = byId("field");
const isTouchScreen = matchMedia("(pointer: coarse)");

const selectedWord = () => (session.item && isWord(session.item) ? session.item : null);

/** Makes a command that does nothing unless a word is selected. */
const onWord = (action) => (...details) => selectedWord() && action(session.page, selectedWord(), ...details);

function rearrange(page, id, { proof = session.proof, gesture = null } = {}) {
  proof.edit(page, id, gesture);
  settleSoon(proof, page.page - 1, gesture ? NUDGE_PAUSE : 0);
}

export function focusEditor() {
  const editor = editorFor(session.item);
  // A keyboard that slides up unasked would hide the picture.
  if (editor === field && isTouchScreen.matches && !document.activeElement.matches(":focus-visible")) return;
  editor.focus({ preventScroll: true });
  if (editor === field) field.select();
}

export function goTo(id, index = session.index) {
  select(id, index);
  focusEditor();
}

export function goToOpen(step = 1) {
  const next = nextOpen(session.proof.pages, session.index, session.item?.id, step);
  if (next) goTo(next.id, next.index);
  else notify(session.proof.isComplete ? "Nothing left to check" : "Nothing to check on the pages that have been read");
}

/** In reading order, and on to the next page that has a word. */
export function goToWord(step) {
  const places = session.proof.readPages.flatMap((page) => page.words.map(({ id }) => ({ id, index: page.page - 1 })));
  const here = places.findIndex(({ id }) => id === session.item?.id);
  const next = here < 0 ? places.find(({ index }) => index >= session.index) : places[here + step];
  if (next) goTo(next.id, next.index);
}

export function turnTo(index) {
  if (Number.isInteger(index) && index >= 0 && index < session.proof.pages.length) select(null, index);
  else announce();
}

export const type = onWord((page, word) => {
  session.proof.edit(edits.typed(page, word, field.value), word.id, `type ${word.id}`);
});

export const confirmWord = onWord((page, word) => {
  if (word.awaits && !word.text) return;
  if (!word.checked) session.proof.edit(edits.confirmed(page, word), word.id);
  goToOpen();
});

export const restore = onWord((page, word) => word.read && session.proof.edit(edits.restored(page, word), word.id));

export function undo() {
  travel(() => session.proof.undo());
}

export function redo() {
  travel(() => session.proof.redo());
}

function travel(move) {
  move();
  if (session.page) settleSoon(session.proof, session.index, NUDGE_PAUSE);
}

/** Deletes a word's box, or dismisses a warning. */
export function remove() {
  const { proof, page, item } = session;
  if (!item) return;
  const next = reviewOf(page).open.has(item) && nextOpen(proof.pages, session.index, item.id, 1);
  if (isWord(item)) {
    const place = page.words.indexOf(item);
    rearrange(edits.deleted(page, item), (page.words[place + 1] ?? page.words[place - 1])?.id ?? null);
  } else {
    proof.edit(edits.dismissed(page, item), null);
  }
  if (next && next.id !== item.id) goTo(next.id, next.index);
}

export const isDrawing = () => byId("add-box").ariaPressed === "true";

export function setDrawing(isOn) {
  byId("add-box").ariaPressed = isOn;
  if (!isOn) return;
  byId("view-picture").click();
  notify("Drag a box around the word");
}

/** `warning` is the one that the box answers, if any. */
export async function addBox(drawn, warning) {
  const { proof, index } = session;
  const quad = geometry.onPage(drawn, session.page);
  if (!geometry.hasRoom(quad)) return;
  setDrawing(false);
  const [tight, id] = [await fitted(quad), edits.newId()];
  const page = edits.added(proof.pages[index], id, geometry.hasRoom(tight) ? tight : quad);
  rearrange(warning ? edits.answered(page, warning, id) : page, id, { proof });
  focusEditor();
}

/** For the keyboard: a box beside the selected word or in the middle of the view, to be moved into place. */
export function placeBox() {
  const [page, word, id] = [session.page, selectedWord(), edits.newId()];
  if (!page) return;
  byId("view-picture").click();
  const heights = page.words.map(({ quad }) => geometry.heightOf(quad)).sort((a, b) => a - b);
  const usualHeight = heights[heights.length >> 1] ?? 20 / currentScale();
  const height = Math.max(word ? geometry.heightOf(word.quad) : usualHeight, 6);
  const middle = geometry.boxAround([toPage(viewCentre())], geometry.textAngle(page));
  const anchor = word ? geometry.boxOf(word.quad) : middle;
  const left = anchor.right + height / 3;
  const quad = geometry.quadOf({ ...anchor, left, right: left + 3 * height, bottom: anchor.top + height });
  const next = edits.added(page, id, geometry.moved(quad, [0, 0], page), { replacing: false });
  rearrange(next, id, { gesture: `nudge ${id}` });
  byId("viewport").focus();
  notify("Arrows move the box, and with Shift resize it. Enter goes to its text.");
}

export function readInk() {
  const { page, item } = session;
  const upright = geometry.quadOf(geometry.boxAround(item.quad, geometry.textAngle(page)));
  if (item.kind !== "no_words") addBox(upright, item);
  else if (byId("read-ink").matches(":focus-visible")) placeBox();
  else setDrawing(true);
}

export const reshape = onWord((page, word, quad, gesture) => {
  if (!geometry.hasRoom(geometry.onPage(quad, page))) return;
  rearrange(edits.reshaped(page, word, quad), word.id, { gesture });
  if (!gesture) focusEditor();
});

/** `direction` is on the screen. */
export const nudge = onWord((page, word, direction, { resize, far }) => {
  const step = far ? geometry.heightOf(word.quad) : Math.max(1, Math.round(2 / currentScale()));
  const offset = direction.map((part) => part * step);
  const quad = resize ? geometry.resized(word.quad, "right bottom", offset) : geometry.moved(word.quad, offset, page);
  reshape(quad, `nudge ${word.id}`);
});

export const turn = onWord((page, { id, quad }) => reshape([...quad.slice(1), quad[0]], `nudge ${id}`));

/** At the word's spaces, or else at the caret. */
export const split = onWord(async (page, word) => {
  const { proof, index } = session;
  const { value, selectionStart, selectionEnd } = field;
  const atCaret = selectionStart === selectionEnd ? [value.slice(0, selectionStart), value.slice(selectionStart)] : [];
  const texts = (word.text.includes(" ") ? word.text.split(" ") : atCaret.map(edits.tidied)).filter(Boolean);
  if (texts.length < 2) return notify("Type a space, or put the caret, where the word is to be split");
  const quads = await parted(word.quad, texts);
  const now = proof.pages[index].words.find((other) => other.quad === word.quad && other.text === word.text);
  if (!now) return;
  const parts = texts.map((text, place) => ({ text, quad: quads[place] }));
  rearrange(edits.split(proof.pages[index], now, parts), word.id, { proof });
});

export const merge = onWord((page, word) => {
  const next = page.words[page.words.indexOf(word) + 1];
  if (next?.line !== word.line) return notify("No word follows on this line");
  rearrange(edits.merged(page, word, next), word.id);
});

/** About the selected item, which so stays in sight. */
export function zoom(factor) {
  const [x, y] = session.item ? toScreen(geometry.centreOf(session.item.quad)) : [];
  const { left, top, right, bottom } = byId("viewport").getBoundingClientRect();
  zoomBy(factor, left < x && x < right && top < y && y < bottom ? [x, y] : undefined);
}
