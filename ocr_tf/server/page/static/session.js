// The open files, and which file, page and item are shown.

import { chosenModel } from "./model-choice.js";
import { complain } from "./messages.js";
import { Proof, announce } from "./proof.js";
import { cancel, enqueue } from "./queue.js";
import { itemOf } from "./review.js";
import { settle } from "./settling.js";
import * as storage from "./storage.js";

export const session = {
  proofs: [],
  proof: null,
  get index() {
    return this.proof?.summary.place.index ?? 0;
  },
  get page() {
    return this.proof?.pages[this.index];
  },
  /** The selected word or warning. */
  get item() {
    return this.page && itemOf(this.page, this.proof.summary.place.id);
  },
};

export function show(proof) {
  session.proof = proof;
  if (proof) proof.note({ shown: Date.now() });
  else announce();
}

export function select(id, index = session.index) {
  session.proof.endGesture();
  session.proof.note({ place: { index, id } });
}

/** Files join the list, and replace nothing in it. */
export async function openFiles(files) {
  let first = null;
  for (const file of files) {
    // A copy, since the browser reads a chosen file from the disk anew at every use.
    const content = await file.arrayBuffer().catch(() => null);
    if (!content) {
      complain(`${file.name}: the browser cannot read it. Is it a folder, or has it been moved?`);
      continue;
    }
    const opened = Math.max(Date.now(), (session.proofs.at(-1)?.summary.opened ?? 0) + 1);
    const proof = Proof.of(new File([content], file.name), chosenModel(), opened);
    session.proofs.push(proof);
    enqueue(proof);
    if (!first) show((first = proof));
  }
}

export function restore(kept) {
  session.proofs = kept.map((entry) => new Proof(entry));
  for (const proof of session.proofs) {
    if (!proof.isComplete && !proof.summary.isStopped) enqueue(proof);
    for (const page of proof.readPages) if (page.words.some((word) => word.awaits)) settle(proof, page.page - 1);
  }
  show(session.proofs.toSorted((a, b) => (b.summary.shown ?? 0) - (a.summary.shown ?? 0))[0] ?? null);
}

export function close(proof) {
  if (!mayDiscard([proof])) return;
  const place = session.proofs.indexOf(proof);
  discard(proof);
  show(session.proof === proof ? (session.proofs[place] ?? session.proofs.at(-1) ?? null) : session.proof);
}

export function closeAll() {
  if (!mayDiscard(session.proofs)) return;
  [...session.proofs].forEach(discard);
  storage.clear();
  show(null);
}

function discard(proof) {
  cancel(proof);
  proof.discard();
  session.proofs = session.proofs.filter((other) => other !== proof);
}

function mayDiscard(proofs) {
  const names = proofs.filter((proof) => proof.hasUndownloadedWork).map((proof) => proof.file.name);
  return !names.length || confirm(`Discard the corrections that you have not downloaded?\n\n${names.join("\n")}`);
}
