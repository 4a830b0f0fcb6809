// Fitting boxes to the ink in them. A loose box reads badly, and is a poor label.

import { boxAround, boxOf, quadOf } from "./geometry.js";
import { scanTiles } from "./scan.js";

const MOST_SAMPLES = 1e6;
const LEAST_CONTRAST = 40;
const MARGIN = 1;

/** The quad without blank margins, rules, and what pokes in from the lines above and below. */
export async function fitted(quad) {
  const ink = await inkIn(quad);
  const rows = ink.grid.map((row) => (sum(row) > 0.95 * row.length ? 0 : sum(row)));
  const bands = runs(rows, Boolean).map((band) => ({ ...band, weight: sum(rows.slice(band.start, band.end)) }));
  const heaviest = Math.max(...bands.map((band) => band.weight));
  const own = bands.filter(({ start, end, weight }) => weight > heaviest / 2 || (start > 0 && end < rows.length));
  if (!own.length) return quad;
  const [top, bottom] = [own[0].start, own.at(-1).end];
  const marks = runs(columnSums(ink.grid.slice(top, bottom)), Boolean);
  const [left, right] = [marks[0].start, marks.at(-1).end];
  // A dash or a full stop is known by its place in the line.
  const isSign = bottom - top < rows.length / 4 && right - left < 1.5 * rows.length;
  return isSign ? ink.part(left, 0, right, rows.length) : ink.part(left, top, right, bottom);
}

/** A quad for each of `texts`, parted at the gaps that best suit the texts' widths. */
export async function parted(quad, texts) {
  const ink = await inkIn(quad);
  const [columns, height] = [columnSums(ink.grid), ink.grid.length];
  const floor = Math.min(...columns); // An underline runs through the gaps.
  const gaps = runs(columns, (count) => count <= floor).filter(({ start, end }) => start > 0 && end < columns.length);
  const ruler = new OffscreenCanvas(1, 1).getContext("2d");
  const widths = texts.map((text) => ruler.measureText(text).width || 1);

  const quads = [];
  let left = 0;
  for (const [index, width] of widths.slice(0, -1).entries()) {
    const guess = left + ((columns.length - left) * width) / sum(widths.slice(index));
    const merit = ({ start, end }) => end - start - 0.3 * Math.max(start - guess, guess - end, 0);
    const near = gaps.filter(({ start, end }) => start > left && Math.max(start - guess, guess - end) < height);
    const gap = near.sort((a, b) => merit(b) - merit(a))[0] ?? { start: guess, end: guess };
    quads.push(ink.part(left, 0, gap.start, height));
    left = gap.end;
  }
  return [...quads, ink.part(left, 0, columns.length, height)];
}

/** `grid` has rows of 1 for ink and 0 for paper, and `part` leads from its cells back to a quad. */
async function inkIn(quad) {
  const box = boxOf(quad);
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  const scale = Math.min(1, Math.sqrt(MOST_SAMPLES / (width * height)));
  const canvas = new OffscreenCanvas(Math.ceil(width * scale) || 1, Math.ceil(height * scale) || 1);
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.scale(scale, scale);
  context.translate(-box.left, -box.top);
  context.rotate(-box.angle);
  const around = boxAround(quad, 0);
  for (const { blob, x, y, width, height } of await scanTiles()) {
    if (x > around.right || x + width < around.left || y > around.bottom || y + height < around.top) continue;
    const bitmap = await createImageBitmap(blob);
    context.drawImage(bitmap, x, y, width, height);
    bitmap.close();
  }
  const part = (left, top, right, bottom) =>
    quadOf({
      left: Math.max(box.left + left / scale - MARGIN, box.left),
      top: Math.max(box.top + top / scale - MARGIN, box.top),
      right: Math.min(box.left + right / scale + MARGIN, box.right),
      bottom: Math.min(box.top + bottom / scale + MARGIN, box.bottom),
      angle: box.angle,
    });
  return { grid: thresholded(context.getImageData(0, 0, canvas.width, canvas.height)), part };
}

/** The commonest tone is taken for the paper, so light text on dark will do. */
function thresholded({ data, width, height }) {
  const toneOf = (n) => (data[4 * n] + data[4 * n + 1] + data[4 * n + 2]) / 3;
  const tones = Uint8Array.from({ length: width * height }, (_, n) => toneOf(n));
  const isDrawn = (n) => data[4 * n + 3] === 255;
  const sorted = tones.filter((_, n) => isDrawn(n)).sort();
  const paper = sorted[sorted.length >> 1];
  const contrast = Math.max(paper - sorted[0], sorted.at(-1) - paper);
  const isInk = (n) => isDrawn(n) && contrast > LEAST_CONTRAST && Math.abs(tones[n] - paper) > contrast / 3;
  return Array.from({ length: height }, (_, y) => Uint8Array.from({ length: width }, (_, x) => isInk(y * width + x)));
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const columnSums = (grid) => Array.from(grid[0], (_, x) => sum(grid.map((row) => row[x])));

function runs(values, belongs) {
  const found = [];
  values.forEach((value, index) => {
    if (!belongs(value)) return;
    if (found.at(-1)?.end === index) found.at(-1).end++;
    else found.push({ start: index, end: index + 1 });
  });
  return found;
}
