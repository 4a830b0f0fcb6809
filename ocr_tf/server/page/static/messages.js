// Messages, which float in view wherever the page is scrolled to.

import { byId, element } from "./dom.js";

const NOTICE_MILLISECONDS = 4000;
let timer;

/** Passes by itself. */
export function notify(text) {
  byId("notice").textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => (byId("notice").textContent = ""), NOTICE_MILLISECONDS);
}

/** Stays until it is closed. */
export function complain(text, kind = "failure") {
  for (const earlier of byId("alerts").querySelectorAll("span")) {
    if (earlier.textContent === text) earlier.parentElement.remove();
  }
  const closer = element("button", { className: "quiet", ariaLabel: "Close the message" }, "×");
  const message = element("p", { className: kind, role: "alert" }, element("span", {}, text), closer);
  closer.onclick = () => message.remove();
  byId("alerts").prepend(message);
}

export const warn = (text) => complain(text, "caution");

/** A new download's warnings take the place of the last one's. */
export function clearWarnings() {
  byId("alerts").querySelectorAll(".caution").forEach((message) => message.remove());
}
