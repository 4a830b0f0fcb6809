// The mouse and the finger on the picture: select, pan, draw, move and resize.

import { showFrame } from "./boxes.js";
import * as commands from "./commands.js";
import { byId } from "./dom.js";
import { boxAround, moved, quadOf, resized, textAngle } from "./geometry.js";
import { announce } from "./proof.js";
import { select, session } from "./session.js";
import { toPage } from "./zoom.js";

const LEAST_DRAG = 4;

const viewport = byId("viewport");
let drag = null;

export const isDragging = () => Boolean(drag?.quad);

const screenPoint = (event) => [event.clientX, event.clientY];

byId("picture").onpointerdown = (event) => {
  if (!event.isPrimary) return end();
  if (event.button > 1 || !session.page) return;
  const start = screenPoint(event);
  const kind = event.button ? {} : dragKind(event, toPage(start));
  drag = { ...kind, start, last: start, target: event.target, page: session.index };
  byId("picture").setPointerCapture(event.pointerId);
};

/** `shape` gives the quad for where the pointer is, and `finish` takes the last one. A pan has neither. */
function dragKind(event, from) {
  const { page, item } = session;
  if (commands.isDrawing() || event.shiftKey) {
    return { shape: (to) => quadOf(boxAround([from, to], textAngle(page))), finish: commands.addBox };
  }
  if (!event.target.closest("#frame")) return {};
  const { sides } = event.target.dataset;
  const offset = (to) => [to[0] - from[0], to[1] - from[1]];
  return {
    shape: (to) => (sides ? resized(item.quad, sides, offset(to)) : moved(item.quad, offset(to), page)),
    finish: (quad) => session.item?.id === item.id && commands.reshape(quad),
  };
}

byId("picture").onpointermove = (event) => {
  if (!drag || !event.isPrimary) return;
  const [x, y] = screenPoint(event);
  drag.hasMoved ||= Math.hypot(x - drag.start[0], y - drag.start[1]) >= LEAST_DRAG;
  if (!drag.hasMoved) return;
  if (drag.shape) showFrame((drag.quad = drag.shape(toPage([x, y]))));
  else if (event.pointerType !== "touch") viewport.scrollBy(drag.last[0] - x, drag.last[1] - y);
  drag.last = [x, y];
};

byId("picture").onpointerup = () => {
  if (!drag) return;
  const { hasMoved, quad, finish, target, page } = drag;
  end();
  if (page !== session.index) return;
  if (quad) finish(quad);
  else if (hasMoved) viewport.focus({ preventScroll: true });
  else if (target.closest("#frame")) commands.focusEditor();
  else if (target.dataset.id) commands.goTo(target.dataset.id);
  else if (!commands.isDrawing()) select(null);
};

byId("picture").onpointercancel = end;

// Or the focus would go to the viewport after it has been given to the field.
byId("picture").onmousedown = (event) => event.preventDefault();

// `touch-action` has no effect on the parts of an SVG.
byId("picture").addEventListener("touchmove", (event) => drag?.shape && event.preventDefault(), { passive: false });

function end() {
  drag = null;
  announce();
}
