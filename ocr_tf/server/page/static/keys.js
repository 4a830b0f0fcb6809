// The keyboard. In the field, letters are text; on the picture and elsewhere, they are commands.

import * as commands from "./commands.js";
import { byId } from "./dom.js";
import { isWord } from "./review.js";
import { select, session } from "./session.js";
import { ZOOM_STEP, fit } from "./zoom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const ANYWHERE = {
  "Ctrl+z": commands.undo,
  "Ctrl+Shift+z": commands.redo,
  "Ctrl+y": commands.redo,
  "Shift+Enter": () => commands.goToOpen(),
  PageDown: () => commands.turnTo(session.index + 1),
  PageUp: () => commands.turnTo(session.index - 1),
};

const IN_INSPECTOR = {
  ArrowDown: () => commands.goToWord(1),
  ArrowUp: () => commands.goToWord(-1),
  "Alt+Delete": commands.remove,
  Escape: () => {
    byId("view-picture").click();
    byId("viewport").focus();
  },
};

const IN_FIELD = { Enter: commands.confirmWord, "Ctrl+Enter": commands.split };

const OUTSIDE_FIELD = {
  n: () => commands.goToOpen(),
  p: () => commands.goToOpen(-1),
  a: commands.placeBox,
  "+": () => commands.zoom(ZOOM_STEP),
  "=": () => commands.zoom(ZOOM_STEP),
  "-": () => commands.zoom(1 / ZOOM_STEP),
  0: fit,
  "?": () => byId("help").showModal(),
};

const ON_PICTURE = {
  Enter: () => (session.item ? commands.focusEditor() : commands.goToWord(1)),
  Escape: () => (commands.isDrawing() ? commands.setDrawing(false) : select(null)),
  Delete: commands.remove,
  Backspace: commands.remove,
  s: commands.split,
  m: commands.merge,
  t: commands.turn,
};

function nameOf({ key, code, ctrlKey, metaKey, altKey, shiftKey }) {
  // Shift is part of typing a sign, and on a Cyrillic or Greek keyboard only a letter's place tells.
  const isSign = key.length === 1 && !/\p{L}/u.test(key);
  const letter = /^[a-z]$/i.test(key) || !code.startsWith("Key") ? key : code.slice(3);
  const base = key.length === 1 && !isSign ? letter.toLowerCase() : key;
  const modifiers = [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && !isSign && "Shift"];
  return [...modifiers.filter(Boolean), base].join("+");
}

function actionFor(event) {
  const [{ target }, name] = [event, nameOf(event)];
  const isOnPicture = target === byId("viewport") || target === document.body;
  if (isOnPicture && event.key in ARROWS && !event.altKey && session.item && isWord(session.item)) {
    return () => commands.nudge(ARROWS[event.key], { resize: event.shiftKey, far: event.ctrlKey || event.metaKey });
  }
  const tables = [
    ANYWHERE,
    target.closest("#inspector") && IN_INSPECTOR,
    target === byId("field") ? IN_FIELD : OUTSIDE_FIELD,
    target === byId("read-ink") && { Delete: commands.remove },
    isOnPicture && ON_PICTURE,
  ];
  return tables.find((table) => table && Object.hasOwn(table, name))?.[name];
}

addEventListener("keydown", (event) => {
  if (!session.proof || event.isComposing || event.target.closest("dialog, select, #page-number")) return;
  const action = actionFor(event);
  if (!action) return;
  event.preventDefault();
  // A key that is held must not confirm or delete words that nobody has seen.
  if (!event.repeat || ![commands.confirmWord, commands.remove].includes(action)) action();
});
