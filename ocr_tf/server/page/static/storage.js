// Keeping the work in the browser. A file is written once, and a page whenever it changes.

const STORES = ["files", "summaries", "pages"];

let pendingWrites = 0;
let hasFailed = false;
let onFailure = () => {};

const outcome = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

let database = null;

/** Returns all that was kept: `{summary, file, pages}` for each file. */
export async function open(failureHandler) {
  onFailure = failureHandler;
  try {
    const request = indexedDB.open("ocr-tf");
    request.onupgradeneeded = () => STORES.forEach((name) => request.result.createObjectStore(name));
    database = await outcome(request);
    const all = (store, keys) => outcome(database.transaction(store).objectStore(store).getAll(keys));
    const kept = (await all("summaries")).map(async (summary) => {
      const [[file], pages] = await Promise.all([all("files", summary.id), all("pages", pagesOf(summary.id))]);
      return { summary, file, pages };
    });
    // A file that did not fit may have left its smaller records behind.
    const [whole, broken] = [[], []];
    for (const entry of await Promise.all(kept)) (entry.file ? whole : broken).push(entry);
    broken.forEach(({ summary }) => remove(summary.id));
    return whole.sort((a, b) => a.summary.opened - b.summary.opened);
  } catch (error) {
    fail(error);
    return [];
  }
}

export function keep(summary, { file, page } = {}) {
  write((store) => {
    store("summaries").put(summary, summary.id);
    if (file) store("files").put(file, summary.id);
    if (page) store("pages").put(page, [summary.id, page.page]);
  });
}

export function remove(id) {
  write((store) => {
    store("summaries").delete(id);
    store("files").delete(id);
    store("pages").delete(pagesOf(id));
  });
}

export function clear() {
  write((store) => STORES.forEach((name) => store(name).clear()));
}

/** Another tab has taken over, and must not have its work overwritten. */
export function close() {
  database?.close();
  database = null;
}

export const isWorking = () => !hasFailed;
export const isWriting = () => pendingWrites > 0;

const pagesOf = (id) => IDBKeyRange.bound([id, 0], [id, Infinity]);

function write(change) {
  if (!database) return;
  try {
    const transaction = database.transaction(STORES, "readwrite");
    change((name) => transaction.objectStore(name));
    transaction.oncomplete = () => pendingWrites--;
    transaction.onabort = () => {
      pendingWrites--;
      fail(transaction.error);
    };
    transaction.commit();
    pendingWrites++;
  } catch (error) {
    fail(error);
  }
}

function fail(error) {
  if (hasFailed) return;
  hasFailed = true;
  onFailure(error);
}
