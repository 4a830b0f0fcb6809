// One page: boxes on its picture, and beside them its words, to be corrected in place.

import { blocksOf, isCorrected } from "./reading.js";

const DOUBTFUL_BELOW = 0.8;
const MAX_ENLARGEMENT = 2;

export const byId = (id) => document.getElementById(id);

export function showPage(page, preview, onCorrection) {
  URL.revokeObjectURL(byId("scan").getAttribute("href"));
  setAttributes(byId("scan"), { href: URL.createObjectURL(preview), width: page.width, height: page.height });
  setAttributes(byId("picture"), { viewBox: `0 0 ${page.width} ${page.height}` });
  byId("picture").style.maxWidth = `${MAX_ENLARGEMENT * page.width}px`;
  byId("text").replaceChildren();
  byId("boxes").replaceChildren();
  byId("detail").classList.remove("magnifying");

  for (const lines of blocksOf(page.words)) {
    const paragraph = byId("text").appendChild(document.createElement("p"));
    for (const words of lines) {
      for (const word of words) paragraph.append(addWord(word, onCorrection), " ");
      paragraph.append(document.createElement("br"));
    }
  }
}

/** Draws the word's box, and returns the field that edits it. */
function addWord(word, onCorrection) {
  const box = byId("boxes").appendChild(document.createElementNS(byId("boxes").namespaceURI, "polygon"));
  setAttributes(box, { points: word.quad.join(" ") });
  const field = document.createElement("span");
  field.textContent = word.text;
  setAttributes(field, {
    class: "word",
    contenteditable: "plaintext-only",
    role: "textbox",
    spellcheck: false,
    title: `Read as “${word.read}”, ${Math.round(100 * word.confidence)}% sure`,
    "data-read": word.read,
  });

  function mark() {
    for (const { classList } of [box, field]) {
      classList.toggle("doubtful", !isCorrected(word) && word.confidence < DOUBTFUL_BELOW);
      classList.toggle("corrected", isCorrected(word));
      classList.toggle("removed", !word.text);
    }
  }

  function correct(text) {
    word.text = text.replace(/\s+/g, " ").trim().normalize();
    mark();
    onCorrection();
  }

  box.onclick = () => select(field);
  field.oninput = () => correct(field.textContent);
  field.onfocus = () => {
    box.classList.add("selected");
    magnify(word.quad);
    // In the one-column layout, this would scroll the field out of sight.
    if (byId("viewport").offsetLeft !== byId("text").offsetLeft) box.scrollIntoView({ block: "nearest" });
  };
  field.onblur = () => {
    box.classList.remove("selected");
    field.textContent = word.text;
  };
  field.onkeydown = (event) => {
    if (event.isComposing) return;
    if (event.key === "Enter") {
      event.preventDefault();
      const fields = [...byId("text").querySelectorAll(".word")];
      select(fields[fields.indexOf(field) + 1] ?? field);
    } else if (event.key === "Escape") {
      correct(word.read);
      field.blur();
    }
  };
  mark();
  return field;
}

function select(field) {
  field.focus();
  getSelection().selectAllChildren(field);
}

/** Shows the word large and upright above the text. */
function magnify([[x0, y0], [x1, y1], , [x3, y3]]) {
  const width = Math.hypot(x1 - x0, y1 - y0);
  const height = Math.hypot(x3 - x0, y3 - y0);
  const degrees = (Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI;
  const margin = 0.4 * height;
  setAttributes(byId("magnified"), { transform: `rotate(${-degrees}) translate(${-x0} ${-y0})` });
  setAttributes(byId("loupe"), { viewBox: [-margin, -margin, width + 2 * margin, height + 2 * margin] });
  byId("detail").classList.add("magnifying");
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}
