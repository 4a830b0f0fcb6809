// The picture's size and place in its viewport. Panning is the browser's own scrolling.

import { byId, setAttributes, setText } from "./dom.js";
import { boxAround, clamp } from "./geometry.js";

const LARGEST = 16;
const LARGEST_FIT = 2;
const MARGIN = 12;
export const ZOOM_STEP = 1.4;

const viewport = byId("viewport");
const picture = byId("picture");
let size = { width: 1, height: 1 };
let scale = 1;
let isFitted = true;

/** Screen pixels for one of the page's. */
export const currentScale = () => scale;

export function startAtTop({ width, height }) {
  size = { width, height };
  setAttributes(picture, { viewBox: `0 0 ${width} ${height}` });
  setAttributes(byId("paper"), size);
  fit();
  viewport.scrollTo(0, 0);
}

export function fit() {
  isFitted = true;
  if (viewport.clientWidth) setScale(fittingScale());
}

const fittingScale = () => Math.min((viewport.clientWidth - 2 * MARGIN) / size.width, LARGEST_FIT);

/** What lies at the screen's point `around` stays there. */
export function zoomBy(factor, around = viewCentre()) {
  const [x, y] = toPage(around);
  const wholePage = Math.min(fittingScale(), (viewport.clientHeight - 2 * MARGIN) / size.height);
  isFitted = false;
  setScale(clamp(scale * factor, Math.min(wholePage, 1), LARGEST));
  const [nowX, nowY] = toScreen([x, y]);
  viewport.scrollBy(nowX - around[0], nowY - around[1]);
}

function setScale(value) {
  scale = value;
  Object.assign(picture.style, { width: `${size.width * scale}px`, height: `${size.height * scale}px` });
  setText(byId("zoom-fit"), `${Math.round(100 * scale)}%`);
  viewport.dispatchEvent(new Event("zoom"));
}

export function toPage([x, y]) {
  const { left, top } = picture.getBoundingClientRect();
  return [(x - left) / scale, (y - top) / scale];
}

export function toScreen([x, y]) {
  const { left, top } = picture.getBoundingClientRect();
  return [left + x * scale, top + y * scale];
}

export function viewCentre() {
  const { left, top } = viewport.getBoundingClientRect();
  return [left + viewport.clientWidth / 2, top + viewport.clientHeight / 2];
}

/** Scrolls only along an axis on which the quad is out of sight. */
export function reveal(quad) {
  const { left, top, right, bottom } = boxAround(quad.map(toScreen), 0);
  const [x, y] = viewCentre();
  const shift = (start, end, centre, room) => {
    const [low, high] = [centre - room / 2, centre + room / 2];
    const isInSight = end - start > room ? start < high && end > low : start >= low && end <= high;
    return isInSight ? 0 : (start + end) / 2 - centre;
  };
  viewport.scrollBy(shift(left, right, x, viewport.clientWidth), shift(top, bottom, y, viewport.clientHeight));
}

new ResizeObserver(() => isFitted && fit()).observe(viewport);

// A pinch on a touchpad also arrives as a wheel with Ctrl.
viewport.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(-clamp(event.deltaY, -25, 25) / 100), [event.clientX, event.clientY]);
  },
  { passive: false },
);

let fingerSpan = null;
function pinch(event) {
  const [a, b] = event.touches;
  const span = b ? Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) : null;
  if (span && event.cancelable) event.preventDefault();
  if (span && fingerSpan) zoomBy(span / fingerSpan, [(a.clientX + b.clientX) / 2, (a.clientY + b.clientY) / 2]);
  fingerSpan = span;
}
for (const type of ["touchstart", "touchmove", "touchend"]) viewport.addEventListener(type, pinch, { passive: false });
