// Bringing all that is shown into line with the session.

import { showBoxes } from "./boxes.js";
import { byId, setText } from "./dom.js";
import { absenceOf, showFileList } from "./file-list.js";
import { showInspector } from "./inspector.js";
import { chosenModel } from "./model-choice.js";
import { isDragging } from "./pointer.js";
import { showScan } from "./scan.js";
import { session } from "./session.js";
import * as storage from "./storage.js";
import { revealInTranscript, showTranscript } from "./transcript.js";
import { reveal, startAtTop } from "./zoom.js";

const KEPT = "Kept in this browser, not on the server.";
const NOT_KEPT = "Not kept: download before you leave.";

let revealed = null;

export function render() {
  const { proof, page, item } = session;
  byId("welcome").hidden = Boolean(proof);
  byId("workspace").hidden = !proof;
  byId("read-again").hidden = !proof?.summary.model || proof.summary.model === chosenModel();
  setText(byId("kept"), storage.isWorking() ? KEPT : NOT_KEPT);
  document.title = proof ? `${proof.file.name} – ocr-tf` : "ocr-tf";
  showFileList();
  byId("picture").classList.toggle("idle", !page);
  if (!isDragging()) showBoxes(page, item);
  showTranscript(page, item);
  if (showScan(proof, page) && page) {
    startAtTop(page);
    byId("text").scrollTo(0, 0);
    revealed = null;
  }
  if (!proof) return;
  showInspector(proof, page, item);
  showControls(proof, page);
  if (item?.quad !== revealed) revealSelection();
}

export function revealSelection() {
  revealed = session.item?.quad;
  if (!revealed) return;
  reveal(revealed);
  revealInTranscript();
}

function showControls(proof, page) {
  for (const absence of document.querySelectorAll(".absence")) {
    absence.hidden = Boolean(page);
    setText(absence, absenceOf(proof, session.index));
  }
  byId("pager").hidden = proof.pages.length < 2;
  const number = byId("page-number");
  if (document.activeElement !== number) number.value = session.index + 1;
  setText(byId("page-count"), `of ${proof.pages.length}`);
  // Not `disabled`, which would take the focus from the button that was just used.
  byId("previous").ariaDisabled = session.index === 0;
  byId("next").ariaDisabled = session.index >= proof.pages.length - 1;
  byId("add-box").disabled = !page;
  byId("copy").disabled = byId("download").disabled = !proof.readPages.length;
  byId("training-data").disabled = !proof.readPages.some((each) => each.edited);
}
