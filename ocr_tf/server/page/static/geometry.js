// Quads: four [x, y] corners, clockwise from the text's top left, in the page's pixels.

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);

export const widthOf = (quad) => distance(quad[0], quad[1]);
export const heightOf = (quad) => distance(quad[0], quad[3]);
export const centreOf = (quad) => [0, 1].map((axis) => quad.reduce((sum, point) => sum + point[axis], 0) / 4);

/** In radians, clockwise. */
export const angleOf = ([[x0, y0], [x1, y1]]) => Math.atan2(y1 - y0, x1 - x0);

/** A point's place along and across text that runs at `angle`. */
export function upright([x, y], angle) {
  return [x * Math.cos(angle) + y * Math.sin(angle), y * Math.cos(angle) - x * Math.sin(angle)];
}

/** The rectangle around `points`, as seen along `angle`. */
export function boxAround(points, angle) {
  const turned = points.map((point) => upright(point, angle));
  const [along, across] = [0, 1].map((axis) => turned.map((point) => point[axis]));
  return {
    left: Math.min(...along),
    top: Math.min(...across),
    right: Math.max(...along),
    bottom: Math.max(...across),
    angle,
  };
}

export const boxOf = (quad) => boxAround(quad, angleOf(quad));

export function quadOf({ left, top, right, bottom, angle }) {
  const corners = [[left, top], [right, top], [right, bottom], [left, bottom]];
  return corners.map((corner) => upright(corner, -angle));
}

/** From a point to the nearest part of a quad; 0 inside it. */
export function gapTo(quad, point) {
  const { left, top, right, bottom, angle } = boxOf(quad);
  const [x, y] = upright(point, angle);
  return Math.hypot(x - clamp(x, left, right), y - clamp(y, top, bottom));
}

export const holds = (quad, point) => gapTo(quad, point) === 0;

/** Stops at the page's edges, and keeps its shape. */
export function moved(quad, offset, { width, height }) {
  const { left, top, right, bottom } = boxAround(quad, 0);
  const [dx, dy] = [clamp(offset[0], -left, width - right), clamp(offset[1], -top, height - bottom)];
  return quad.map(([x, y]) => [x + dx, y + dy]);
}

const LEAST_SIDE = 3;

/** With the named sides dragged by `offset`. */
export function resized(quad, sides, offset) {
  const box = boxOf(quad);
  const [along, across] = upright(offset, box.angle);
  if (sides.includes("left")) box.left = Math.min(box.left + along, box.right - LEAST_SIDE);
  if (sides.includes("right")) box.right = Math.max(box.right + along, box.left + LEAST_SIDE);
  if (sides.includes("top")) box.top = Math.min(box.top + across, box.bottom - LEAST_SIDE);
  if (sides.includes("bottom")) box.bottom = Math.max(box.bottom + across, box.top + LEAST_SIDE);
  return quadOf(box);
}

/** As the server gives and takes quads: on the page, to a tenth of a pixel. */
export function onPage(quad, { width, height }) {
  return quad.map(([x, y]) => [clamp(x, 0, width), clamp(y, 0, height)].map((value) => Math.round(10 * value) / 10));
}

export const hasRoom = (quad) => Math.min(widthOf(quad), heightOf(quad)) >= LEAST_SIDE - 0.5;

export const textAngle = (page) => (page.angle * Math.PI) / 180;
