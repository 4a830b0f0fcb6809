// A page's state as the JSON that the server takes.

import { isCorrected, reviewOf } from "./review.js";

function record(page, words) {
  const { edited, deleted, stale, blocks, tables, ...rest } = page;
  const warnings = reviewOf(page).warnings.map(({ id, answer, ...warning }) => warning);
  const plain = words.map(({ id, read, checked, reshaped, awaits, ...word }) =>
    checked ? { ...word, confidence: 1 } : word,
  );
  return { ...rest, ...(!stale && { blocks, tables }), words: plain, warnings };
}

export const asResult = (page) => record(page, page.words);

/** An empty word becomes don't-care, and a word that is still in doubt is no better a label. */
export function asLabels(page) {
  return record(page, page.words.map((word) => (reviewOf(page).open.has(word) ? { ...word, text: "" } : word)));
}

/** Only the words that a person changed; a deleted one is empty. */
export function asCorrections(page) {
  const gone = page.deleted.map((quad) => ({ text: "", confidence: 1, quad, line: 0, block: 0 }));
  return record({ ...page, stale: true }, [...page.words.filter(isCorrected), ...gone]);
}
