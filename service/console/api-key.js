// The API key: asked for when the service wants one, and kept until the tab closes.

import { byId } from "./dom.js";

const STORAGE_NAME = "cellfree-api-key";
const dialog = byId("key-dialog");
let answer = null;

export const apiKey = () => sessionStorage.getItem(STORAGE_NAME);

/** Resolves to whether a key was entered. Requests that ask at once share one dialog. */
export function askForKey({ refused = false } = {}) {
  answer ??= new Promise((resolve) => {
    byId("key-button").hidden = false;
    byId("key-refused").hidden = !refused;
    dialog.returnValue = "";
    dialog.onclose = () => {
      const entered = dialog.returnValue === "use";
      if (entered) sessionStorage.setItem(STORAGE_NAME, byId("key").value.trim());
      byId("key").value = "";
      answer = null;
      resolve(entered);
    };
    dialog.showModal();
  });
  return answer;
}

byId("key-button").hidden = !apiKey();
byId("key-dismiss").onclick = () => dialog.close();
