// One file with its pages, and the history of its corrections.

import { newId } from "./edits.js";
import { reviewOf } from "./review.js";
import * as storage from "./storage.js";

const UNDO_STEPS = 500;

/** Sends `change` after any change to any proof, or to what is shown of it. */
export const changes = new EventTarget();
export const announce = () => changes.dispatchEvent(new Event("change"));

export class Proof {
  /** By index. A page that has not been read is undefined. */
  pages = [];
  /** `waiting`, `reading` or `idle`. */
  activity = "idle";
  /** Why the file as a whole, or the page of an index, could not be read. */
  failure = null;
  pageFailures = new Map();
  #done = [];
  #undone = [];
  #isDiscarded = false;

  static of(file, model, opened) {
    const place = { index: 0, id: null };
    const summary = { id: newId(), model, opened, pageCount: null, revision: 0, downloadedRevision: 0, place };
    storage.keep(summary, { file });
    return new Proof({ summary, file, pages: [] });
  }

  constructor({ summary, file, pages }) {
    this.summary = summary;
    this.file = file;
    this.pages = Array.from({ length: summary.pageCount ?? 0 });
    for (const page of pages) this.pages[page.page - 1] = page;
  }

  get readPages() {
    return this.pages.filter(Boolean);
  }

  get unreadNumbers() {
    return this.pages.flatMap((page, index) => (page ? [] : index + 1));
  }

  get isComplete() {
    return this.pages.length > 0 && this.pages.every(Boolean);
  }

  get openCount() {
    return this.readPages.reduce((sum, page) => sum + reviewOf(page).open.size, 0);
  }

  get hasUndownloadedWork() {
    const { revision, downloadedRevision } = this.summary;
    return revision !== downloadedRevision && this.readPages.some((page) => page.edited);
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  /** Changes the summary, which is kept with the file. */
  note(facts, page) {
    this.summary = { ...this.summary, ...facts };
    if (!this.#isDiscarded) storage.keep(this.summary, { page });
    announce();
  }

  setPageCount(pageCount) {
    this.pages = Array.from({ length: pageCount });
    this.note({ pageCount });
  }

  /** A change that came from the server, and is no step to undo. */
  amend(page, facts = {}) {
    this.pages[page.page - 1] = page;
    this.note(facts, page);
  }

  /** A person's change, after which item `id` is selected. Changes of one `gesture` are undone together. */
  edit(page, id, gesture = null) {
    const index = page.page - 1;
    if (!gesture || gesture !== this.#done.at(-1)?.gesture) {
      this.#done.push({ page: this.pages[index], id: this.summary.place.id, gesture });
      this.#done.splice(0, this.#done.length - UNDO_STEPS);
    }
    this.#undone = [];
    this.#revise({ ...page, edited: true }, id);
  }

  endGesture() {
    if (this.#done.length) this.#done.at(-1).gesture = null;
  }

  undo() {
    this.#travel(this.#done, this.#undone);
  }

  redo() {
    this.#travel(this.#undone, this.#done);
  }

  discard() {
    this.#isDiscarded = true;
    storage.remove(this.summary.id);
  }

  #travel(from, to) {
    if (!from.length) return;
    const { page, id } = from.pop();
    to.push({ page: this.pages[page.page - 1], id });
    this.endGesture();
    this.#revise(page, id);
  }

  #revise(page, id) {
    this.amend(page, { revision: this.summary.revision + 1, place: { index: page.page - 1, id } });
  }
}
