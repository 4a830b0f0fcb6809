// What the server owes a page after an edit: the text of new boxes, then lines and tables.

import * as api from "./api.js";
import { withReading, withoutReading } from "./edits.js";
import { complain } from "./messages.js";
import { chosenModel } from "./model-choice.js";
import { withLayout } from "./order.js";
import { asResult } from "./results.js";

const timers = new Map();
let latest = Promise.resolve();

/** Waits for a pause, as a box that is nudged would otherwise be read at every step. */
export function settleSoon(proof, index, delay = 0) {
  const key = `${proof.summary.id} ${index}`;
  clearTimeout(timers.get(key));
  timers.set(key, setTimeout(() => settle(proof, index), delay));
}

/** One call at a time, and each looks at the page as it is by then. Never fails. */
export function settle(proof, index) {
  latest = latest.then(async () => {
    try {
      await readBoxes(proof, index);
      await layOut(proof, index);
    } catch (error) {
      complain(error.message);
    }
  });
  return latest;
}

async function readBoxes(proof, index) {
  const asked = proof.pages[index].words.filter((word) => word.awaits);
  if (!asked.length) return;
  const amendEach = (change) =>
    asked.forEach(({ id, quad }, place) => {
      const word = proof.pages[index].words.find((now) => now.id === id && now.quad === quad && now.awaits);
      if (word) proof.amend(change(proof.pages[index], word, place));
    });
  try {
    const quads = asked.map((word) => word.quad);
    const found = await api.readBoxes(proof.file, asResult(proof.pages[index]), quads, chosenModel());
    amendEach((page, word, place) => withReading(page, word, found[place]));
  } catch (error) {
    amendEach(withoutReading);
    throw new Error(`The box was not read, so type its text. ${error.message}`);
  }
}

async function layOut(proof, index) {
  if (!proof.pages[index].stale) return;
  const layout = await api.findLayout(proof.file, asResult(proof.pages[index]));
  const page = withLayout(proof.pages[index], layout);
  if (page) proof.amend(page);
}
