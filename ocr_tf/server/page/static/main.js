// Starting up, and joining the controls to their commands.

import * as commands from "./commands.js";
import { byId } from "./dom.js";
import { copyText, downloadResult, downloadTrainingData } from "./downloads.js";
import "./keys.js";
import { complain } from "./messages.js";
import { fillModelMenu } from "./model-choice.js";
import { announce, changes } from "./proof.js";
import { cancel } from "./queue.js";
import { closeAll, openFiles, restore, session } from "./session.js";
import * as storage from "./storage.js";
import { render, revealSelection } from "./view.js";
import { ZOOM_STEP, fit } from "./zoom.js";

const started = start();

async function start() {
  shareStorageWithOtherTabs();
  const [kept] = await Promise.all([
    storage.open((error) => {
      complain(`This browser cannot keep your work (${error?.name}). Download it before you leave the page.`);
      announce();
    }),
    fillModelMenu().catch((error) => complain(error.message)),
  ]);
  changes.addEventListener("change", render);
  restore(kept);
}

/** The newest tab has the work. Two at once would overwrite each other's corrections. */
function shareStorageWithOtherTabs() {
  const tabs = new BroadcastChannel("ocr-tf");
  tabs.postMessage("opened");
  tabs.onmessage = () => {
    storage.close();
    // Work that could not be kept is only here, so this tab must stay usable.
    if (!storage.isWorking()) return;
    session.proofs.forEach(cancel);
    byId("elsewhere").showModal();
  };
  byId("elsewhere").onclose = () => location.reload();
}

async function open(files) {
  const chosen = [...files]; // The browser empties its list when the event is over.
  await started;
  await openFiles(chosen);
}

function showPane(pane) {
  byId("workspace").dataset.pane = pane;
  for (const name of ["picture", "text"]) byId(`view-${name}`).ariaPressed = name === pane;
  requestAnimationFrame(revealSelection);
}

const CLICKS = {
  open: () => byId("file").click(),
  welcome: () => byId("file").click(),
  "read-again": () => open([session.proof.file]),
  "show-help": () => byId("help").showModal(),
  clear: closeAll,
  "next-open": () => commands.goToOpen(),
  undo: commands.undo,
  redo: commands.redo,
  confirm: commands.confirmWord,
  split: commands.split,
  merge: commands.merge,
  turn: commands.turn,
  restore: commands.restore,
  delete: commands.remove,
  "read-ink": commands.readInk,
  dismiss: commands.remove,
  // A click that came from a key has no count.
  "add-box": (event) => (event.detail ? commands.setDrawing(!commands.isDrawing()) : commands.placeBox()),
  "zoom-out": () => commands.zoom(1 / ZOOM_STEP),
  "zoom-in": () => commands.zoom(ZOOM_STEP),
  "zoom-fit": fit,
  previous: () => commands.turnTo(session.index - 1),
  next: () => commands.turnTo(session.index + 1),
  "view-picture": () => byId("workspace").dataset.pane !== "picture" && showPane("picture"),
  "view-text": () => showPane("text"),
  text: ({ target }) => target.dataset.id && commands.goTo(target.dataset.id),
  copy: () => copyText(session.proof),
  download: () => downloadResult(session.proof, byId("format").value),
  "training-data": () => downloadTrainingData(session.proof),
};
for (const [id, action] of Object.entries(CLICKS)) byId(id).addEventListener("click", action);

// The field keeps its focus and caret while the buttons around it are clicked.
byId("inspector").addEventListener("mousedown", (event) => event.target.closest("button") && event.preventDefault());
byId("field").oninput = commands.type;
byId("model").onchange = announce;
byId("page-number").onchange = ({ target }) => {
  commands.turnTo(target.value - 1);
  target.value = session.index + 1;
};
byId("file").onchange = ({ target }) => {
  open(target.files);
  target.value = ""; // So that the same file can be chosen again.
};

addEventListener("paste", (event) => {
  // A word processor puts a picture beside the text that it copies.
  const isText = event.target === byId("field") && event.clipboardData.types.includes("text/plain");
  if (!isText) open(event.clipboardData.files);
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  open(event.dataTransfer.files);
});
addEventListener("beforeunload", (event) => {
  const isAtRisk = storage.isWriting() || !storage.isWorking();
  if (isAtRisk && session.proofs.some((proof) => proof.hasUndownloadedWork)) event.preventDefault();
});
