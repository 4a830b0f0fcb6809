// Copying and downloading, and saying what a download lacks.

import * as api from "./api.js";
import { byId, counted, element } from "./dom.js";
import { clearWarnings, complain, notify, warn } from "./messages.js";
import { textOf } from "./order.js";
import { asCorrections, asLabels, asResult } from "./results.js";
import { reviewOf } from "./review.js";
import { settle } from "./settling.js";

const TABLES_ONLY = ["csv", "xlsx"];

export async function copyText(proof) {
  try {
    if (!navigator.clipboard) throw new Error("Browsers copy only on localhost or HTTPS. Download the text instead.");
    await navigator.clipboard.writeText(proof.readPages.map(textOf).join("\n\n"));
    notify("Copied");
    warnOfUnread(proof.unreadNumbers, "copy");
  } catch (error) {
    complain(error.message);
  }
}

export function downloadResult(proof, format) {
  return download(proof, byId("download"), "Writing…", async (pages, revision) => {
    const unread = proof.unreadNumbers;
    const file = await api.result(proof.file, format, pages.map(asResult), pages.map(asCorrections));
    warnOfUnread(unread, "download");
    // A PDF's warning may be of a correction that it could not take.
    const holdsAllWork = !TABLES_ONLY.includes(format) && !file.warning;
    if (holdsAllWork) proof.note({ downloadedRevision: revision });
    return file;
  });
}

export function downloadTrainingData(proof) {
  return download(proof, byId("training-data"), "Packing…", async (pages) => {
    const edited = pages.filter((page) => page.edited);
    const file = await api.trainingData(proof.file, edited.map(asLabels));
    const open = edited.reduce((sum, page) => sum + reviewOf(page).open.size, 0);
    if (open) warn(`Marked as don't-care in the training data: ${counted(open, "place")} still to check.`);
    return file;
  });
}

async function download(proof, button, progress, write) {
  if (button.ariaBusy) return;
  const label = button.textContent;
  Object.assign(button, { ariaBusy: "true", textContent: progress });
  clearWarnings();
  try {
    for (const page of proof.readPages) if (page.stale) await settle(proof, page.page - 1);
    const { revision } = proof.summary;
    const hasUnreadBox = proof.readPages.some((page) => page.words.some((word) => word.awaits));
    const { name, blob, warning } = await write(proof.readPages, hasUnreadBox ? null : revision);
    save(name, blob);
    if (warning) warn(warning);
    if (hasUnreadBox || proof.summary.revision !== revision) {
      warn(`${name} lacks the changes that you made while it was written. Download it again.`);
    }
  } catch (error) {
    complain(error.message);
  }
  Object.assign(button, { ariaBusy: null, textContent: label });
}

function warnOfUnread(numbers, what) {
  if (!numbers.length) return;
  const listed = numbers.slice(0, 10).join(", ") + (numbers.length > 10 ? "…" : "");
  warn(`The ${what} lacks the text of ${counted(numbers.length, "unread page")}: ${listed}`);
}

function save(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
