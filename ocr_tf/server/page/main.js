// The controls: opening a file, turning its pages, copying and downloading.

import { byId, showPage } from "./editor.js";
import { Reading, isCorrected } from "./reading.js";

let reading = null;
let pageIndex = 0;
let unsaved = false;
let busy = false;

/** Runs one action at a time, and shows its progress or failure. */
async function attempt(progress, action) {
  if (busy) return;
  document.body.classList.toggle("busy", (busy = true));
  byId("error").hidden = true;
  byId("status").textContent = progress;
  let outcome;
  try {
    outcome = await action();
  } catch (error) {
    byId("error").textContent = error.message;
    byId("error").hidden = false;
  }
  document.body.classList.toggle("busy", (busy = false));
  showStatus(outcome);
}

function showStatus(outcome) {
  const words = reading?.pages.flatMap((page) => page.words) ?? [];
  const corrected = words.filter(isCorrected).length;
  const counts = `${words.length} ${words.length === 1 ? "word" : "words"}, ${corrected} corrected`;
  byId("status").textContent = outcome ?? (reading ? counts : "");
  byId("training-data").disabled = !corrected;
}

function open(file) {
  if (!file || busy || (unsaved && !confirm("Discard the corrections that you have not downloaded?"))) return;
  attempt("Reading…", async () => {
    await show(await Reading.of(file), 0);
    unsaved = false;
  });
}

async function show(shown, index) {
  const preview = await shown.preview(shown.pages[index]);
  [reading, pageIndex] = [shown, index];
  showPage(reading.pages[index], preview, () => {
    unsaved = reading.correctedPages.length > 0;
    showStatus();
  });
  byId("file-name").textContent = reading.file.name;
  byId("page-number").textContent = `Page ${index + 1} of ${reading.pages.length}`;
  byId("pager").hidden = reading.pages.length === 1;
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === reading.pages.length - 1;
  byId("welcome").hidden = true;
  byId("workspace").hidden = false;
}

function save(file) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: file.name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  unsaved = false;
}

byId("open").onclick = () => byId("file").click();
byId("file").onchange = ({ target }) => {
  open(target.files[0]);
  target.value = ""; // So that the same file can be chosen again.
};
byId("previous").onclick = () => attempt("Loading…", () => show(reading, pageIndex - 1));
byId("next").onclick = () => attempt("Loading…", () => show(reading, pageIndex + 1));
byId("copy").onclick = () =>
  attempt("Copying…", async () => {
    if (!navigator.clipboard) throw new Error("Browsers copy only on localhost or HTTPS. Download the text instead.");
    await navigator.clipboard.writeText(reading.text);
    return "Copied";
  });
byId("download").onclick = () =>
  attempt("Writing…", async () => {
    const format = byId("format").value;
    save(await reading.result(format === "page" ? [reading.pages[pageIndex]] : reading.pages, format));
  });
byId("training-data").onclick = () => attempt("Packing…", async () => save(await reading.trainingData()));

addEventListener("paste", (event) => open(event.clipboardData.files[0]));
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  open(event.dataTransfer.files[0]);
});
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
