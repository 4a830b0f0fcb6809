// Drawing the boxes, the warnings and the selected box's handles over the picture.

import { byId, setAttributes, shape } from "./dom.js";
import { boxOf, quadOf } from "./geometry.js";
import { isWord, markOf, reviewOf } from "./review.js";
import { currentScale } from "./zoom.js";

const CORNERS = ["left top", "right top", "right bottom", "left bottom"];
const HANDLE_RADIUS = matchMedia("(pointer: coarse)").matches ? 8 : 4;

const polygons = new Map();
let framed = null;

export function showBoxes(page, selected) {
  const items = page ? [...reviewOf(page).warnings, ...page.words] : [];
  const ids = new Set(items.map((item) => item.id));
  for (const [id, polygon] of polygons) {
    if (ids.has(id)) continue;
    polygon.remove();
    polygons.delete(id);
  }
  for (const item of items) {
    if (!polygons.has(item.id)) polygons.set(item.id, newPolygon(item));
    const mark = isWord(item) ? markOf(item, page) : "warning";
    const classes = item === selected ? `${mark} selected` : mark;
    setAttributes(polygons.get(item.id), { points: item.quad.join(" "), class: classes });
  }
  showFrame(selected && isWord(selected) ? selected.quad : null);
}

function newPolygon(item) {
  const polygon = shape("polygon", { "data-id": item.id });
  if (!isWord(item)) polygon.appendChild(shape("title")).textContent = item.message;
  return byId(isWord(item) ? "boxes" : "warnings").appendChild(polygon);
}

// Made once: a touch ends when the element under it is replaced.
const outline = byId("frame").appendChild(shape("polygon"));
const handles = CORNERS.map((sides) => byId("frame").appendChild(shape("circle", { "data-sides": sides })));

/** The outline with handles: of the selected word, or of a box that is being dragged. */
export function showFrame(quad) {
  framed = quad;
  byId("frame").classList.toggle("idle", !quad);
  if (!quad) return;
  setAttributes(outline, { points: quad.join(" ") });
  // Outside the corners, so that they hide nothing of a small word.
  const r = HANDLE_RADIUS / currentScale();
  const { left, top, right, bottom, angle } = boxOf(quad);
  const around = quadOf({ left: left - r / 2, top: top - r / 2, right: right + r / 2, bottom: bottom + r / 2, angle });
  around.forEach(([cx, cy], corner) => setAttributes(handles[corner], { cx, cy, r }));
}

byId("viewport").addEventListener("zoom", () => showFrame(framed));
