// A file, what the server read in it, and the corrections made since.

export class Reading {
  static async of(file) {
    const rows = await (await post("read?format=json", { file })).text();
    return new Reading(file, rows.trim().split("\n").map((row) => JSON.parse(row)));
  }

  constructor(file, pages) {
    this.file = file;
    this.pages = pages;
    for (const word of pages.flatMap((page) => page.words)) word.read = word.text;
  }

  get correctedPages() {
    return this.pages.filter((page) => page.words.some(isCorrected));
  }

  get text() {
    const lineText = (words) => words.map((word) => word.text).join(" ");
    const blockText = (lines) => lines.map(lineText).join("\n");
    const pageText = (page) => blocksOf(page.words.filter((word) => word.text)).map(blockText).join("\n\n");
    return this.pages.map(pageText).join("\n\n");
  }

  async preview(page) {
    return (await post(`page/preview?page=${page.page}`, { file: this.file })).blob();
  }

  result(pages, format) {
    return this.#converted(`page/result?format=${format}`, pages);
  }

  trainingData() {
    return this.#converted("page/training-data", this.correctedPages);
  }

  async #converted(url, pages) {
    const trusted = (word) => (isCorrected(word) ? { ...word, confidence: 1 } : word);
    const rows = pages.map((page) => JSON.stringify({ ...page, words: page.words.map(trusted) }));
    const response = await post(url, { file: this.file, results: new Blob([rows.join("\n")]) });
    const name = response.headers.get("Content-Disposition").split("UTF-8''")[1];
    return new File([await response.blob()], decodeURIComponent(name));
  }
}

export function isCorrected(word) {
  return word.text !== word.read;
}

/** Words as blocks, each a list of lines, each a list of words. */
export function blocksOf(words) {
  const grouped = (items, key) => [...Map.groupBy(items, (word) => word[key]).values()];
  return grouped(words, "block").map((block) => grouped(block, "line"));
}

async function post(url, fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  const response = await fetch(url, { method: "POST", body }).catch(() => {
    throw new Error("The file cannot be sent. Is the server still running?");
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.error ?? `The server answered with status ${response.status}.`);
}
