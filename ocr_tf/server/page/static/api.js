// The calls to the server. It keeps nothing, so each brings the file.

const ATTEMPTS_WHEN_BUSY = 30;

/** The server did not get to the file, so the file is not at fault. */
export class Unavailable extends Error {}

export async function models() {
  return (await call("models")).json();
}

export async function countPages(file, signal) {
  return (await post("page/count", {}, { file }, signal)).json();
}

export async function readPages(file, numbers, model, signal) {
  const query = { format: "json", structure: true, pages: numbers, ...(model && { model }) };
  const rows = await (await post("read", query, { file }, signal)).text();
  return rows.trim().split("\n").map((row) => JSON.parse(row));
}

/** For each quad, the words in it. */
export async function readBoxes(file, page, quads, model) {
  const fields = { file, results: jsonLines([{ ...page, blocks: [], tables: [], words: quads.map(asEmptyWord) }]) };
  return (await post("page/boxes", model ? { model } : {}, fields)).json();
}

const asEmptyWord = (quad) => ({ text: "", confidence: 0, quad, line: 0, block: 0 });

export async function findLayout(file, page) {
  return (await post("page/layout", {}, { file, results: jsonLines([page]) })).json();
}

/** The page's picture in pieces, each with its place in the page's pixels. */
export async function tiles(file, page, signal) {
  const form = await (await post("page/preview", { page: page.page }, { file }, signal)).formData();
  return [...form].map(([place, blob]) => {
    const [x, y, width, height] = place.split(",").map((share, n) => share * (n % 2 ? page.height : page.width));
    return { blob, x, y, width, height };
  });
}

export async function result(file, format, pages, corrections) {
  const fields = { file, results: jsonLines(pages), corrections: jsonLines(corrections) };
  return attachment(await post("page/result", { format }, fields));
}

export async function trainingData(file, pages) {
  return attachment(await post("page/training-data", {}, { file, results: jsonLines(pages) }));
}

async function attachment(response) {
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("UTF-8''")[1]);
  const warning = decodeURIComponent(response.headers.get("X-Warning") ?? "");
  return { name, blob: await response.blob(), warning };
}

const jsonLines = (pages) => new Blob([pages.map((page) => JSON.stringify(page)).join("\n")]);

function post(route, query, fields, signal) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  return call(`${route}?${new URLSearchParams(query)}`, { method: "POST", body, signal });
}

async function call(url, options = {}) {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(url, options).catch(() => {
      options.signal?.throwIfAborted();
      throw new Unavailable("The server cannot be reached. Is it still running?");
    });
    if (response.ok) return response;
    const isBusy = response.status === 503;
    if (!isBusy || attempt === ATTEMPTS_WHEN_BUSY) {
      const { error } = await response.json().catch(() => ({}));
      const message = error ?? `The server answered with status ${response.status}.`;
      throw isBusy || !error ? new Unavailable(message) : new Error(message);
    }
    await new Promise((resume) => setTimeout(resume, 1000));
  }
}
