// Reading the files one after another, a few pages at a time.

import * as api from "./api.js";
import { fromServer } from "./edits.js";
import { clamp } from "./geometry.js";
import { complain } from "./messages.js";
import { announce } from "./proof.js";

// Each request brings the whole file, so a large one is read in longer steps.
const BYTES_FOR_A_PAGE = 4e6;
const LONGEST_STEP = 8;

const waiting = new Set();
let running = null;

export function enqueue(proof) {
  proof.activity = "waiting";
  proof.failure = null;
  proof.pageFailures.clear();
  waiting.add(proof);
  proof.note({ isStopped: false });
  work();
}

export function cancel(proof) {
  if (proof.activity === "idle") return;
  waiting.delete(proof);
  if (running?.proof === proof) running.stopper.abort();
  proof.activity = "idle";
  proof.note({ isStopped: true });
}

async function work() {
  if (running || !waiting.size) return;
  const [proof] = waiting;
  const stopper = new AbortController();
  waiting.delete(proof);
  running = { proof, stopper };
  proof.activity = "reading";
  announce();
  try {
    await read(proof, stopper.signal);
    if (proof.pageFailures.size) complain([...proof.pageFailures.values()][0]);
  } catch (error) {
    if (!stopper.signal.aborted) complain((proof.failure = error.message));
  }
  if (!stopper.signal.aborted) proof.activity = "idle";
  running = null;
  announce();
  work();
}

async function read(proof, signal) {
  if (!proof.pages.length) proof.setPageCount(await api.countPages(proof.file, signal));
  const numbers = proof.unreadNumbers;
  const step = clamp(Math.ceil(proof.file.size / BYTES_FOR_A_PAGE), 1, LONGEST_STEP);
  await readSome(proof, numbers.splice(0, 1), signal);
  while (numbers.length) await readSome(proof, numbers.splice(0, step), signal);
}

/** A page that fails spoils no other. */
async function readSome(proof, numbers, signal) {
  if (!numbers.length) return;
  try {
    const pages = await api.readPages(proof.file, numbers, proof.summary.model, signal);
    for (const page of pages) proof.amend(fromServer(page));
  } catch (error) {
    if (signal.aborted || error instanceof api.Unavailable) throw error;
    if (numbers.length === 1) proof.pageFailures.set(numbers[0] - 1, error.message);
    else for (const number of numbers) await readSome(proof, [number], signal);
    announce();
  }
}
