// The list of files, each with its progress.

import { byId, counted, element, setText } from "./dom.js";
import { cancel, enqueue } from "./queue.js";
import { close, session, show } from "./session.js";

const rows = new Map();

export function showFileList() {
  for (const [proof, row] of rows) {
    if (session.proofs.includes(proof)) continue;
    if (row.contains(document.activeElement)) byId("open").focus();
    row.remove();
    rows.delete(proof);
  }
  for (const proof of session.proofs) {
    if (!rows.has(proof)) rows.set(proof, byId("files").appendChild(newRow(proof)));
    update(rows.get(proof), proof);
  }
}

function newRow(proof) {
  const { name } = proof.file;
  const opener = element("button", { className: "file", title: name }, element("b", {}, name), element("small"));
  const runner = element("button", { className: "quiet runner" });
  const closer = element("button", { className: "quiet closer", ariaLabel: `Remove ${name}`, title: "Remove" }, "×");
  opener.onclick = () => show(proof);
  runner.onclick = () => (proof.activity === "idle" ? enqueue(proof) : cancel(proof));
  closer.onclick = () => close(proof);
  return element("li", {}, opener, closer, element("progress", { ariaLabel: `Pages read of ${name}` }), runner);
}

function update(row, proof) {
  const [opener, , progress, runner] = row.children;
  const isCurrent = String(proof === session.proof);
  if (opener.ariaCurrent !== isCurrent && proof === session.proof) row.scrollIntoView({ block: "nearest" });
  opener.ariaCurrent = isCurrent;
  setText(opener.lastChild, `${stateOf(proof)}${proof.hasUndownloadedWork ? " · not downloaded" : ""}`);
  row.classList.toggle("failed", Boolean(proof.failure || proof.pageFailures.size));
  progress.hidden = runner.hidden = proof.isComplete;
  Object.assign(progress, { max: proof.pages.length || 1, value: proof.readPages.length });
  setText(runner, proof.activity !== "idle" ? "Cancel" : row.classList.contains("failed") ? "Retry" : "Resume");
}

function stateOf(proof) {
  const [read, all] = [proof.readPages.length, proof.pages.length];
  if (proof.activity === "waiting") return "Waiting";
  if (proof.activity === "reading") return all > 1 ? `Reading, ${read} of ${all} pages` : "Reading";
  if (proof.isComplete) return [proof.summary.model, `${proof.openCount} to check`].filter(Boolean).join(" · ");
  if (read) return `${counted(all - read, "page")} not read`;
  return proof.failure || proof.pageFailures.size ? "Failed" : "Cancelled";
}

/** Why the shown page has no text. */
export function absenceOf(proof, index) {
  const failure = proof.pageFailures.get(index) ?? proof.failure;
  const states = { waiting: "Waiting…", reading: "Reading…", idle: "This page has not been read." };
  return failure ?? states[proof.activity];
}
