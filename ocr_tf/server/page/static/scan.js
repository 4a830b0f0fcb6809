// The page's picture, which comes from the server in tiles: a browser shows no TIFF or PDF.

import * as api from "./api.js";
import { byId, shape } from "./dom.js";

let shown = { key: null, tiles: Promise.resolve([]), stopper: new AbortController() };

/** Returns whether this is another page than before. */
export function showScan(proof, page) {
  const key = page ? `${proof.summary.id} ${page.page}` : null;
  if (key === shown.key) return false;
  shown.stopper.abort();
  for (const image of byId("scan").children) URL.revokeObjectURL(image.getAttribute("href"));
  byId("scan").replaceChildren();
  byId("scan-failure").hidden = true;
  const stopper = new AbortController();
  shown = { key, stopper, tiles: page ? load(proof, page, stopper.signal) : Promise.resolve([]) };
  return true;
}

/** The shown page's tiles; none if they could not be had. */
export const scanTiles = () => shown.tiles;

async function load(proof, page, signal) {
  byId("viewport").ariaBusy = "true";
  try {
    const tiles = await api.tiles(proof.file, page, signal);
    signal.throwIfAborted();
    for (const { blob, ...place } of tiles) {
      byId("scan").append(shape("image", { ...place, href: URL.createObjectURL(blob), preserveAspectRatio: "none" }));
    }
    return tiles;
  } catch (error) {
    if (!signal.aborted) offerAgain(error, () => (shown.tiles = load(proof, page, signal)));
    return [];
  } finally {
    if (!signal.aborted) byId("viewport").ariaBusy = null;
  }
}

function offerAgain(error, retry) {
  byId("scan-failure").hidden = false;
  byId("scan-failure").querySelector("span").textContent = `No picture. ${error.message}`;
  byId("scan-failure").querySelector("button").onclick = () => {
    byId("scan-failure").hidden = true;
    retry();
  };
}
