// The menu of models, which the server fills.

import * as api from "./api.js";
import { byId, element } from "./dom.js";

/** Empty, which means the server's own, as long as the menu is not filled. */
export const chosenModel = () => byId("model").value;

export async function fillModelMenu() {
  const offer = await api.models();
  byId("model").replaceChildren(...offer.models.map((name) => element("option", { value: name }, name)));
  byId("model").value = offer.default;
}
