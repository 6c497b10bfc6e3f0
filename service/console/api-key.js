// The API key: asked for when the service wants one, and kept until the tab closes.

import { byId, showError } from "./dom.js";

const STORAGE_NAME = "cellfree-api-key";
const REFUSALS = { 401: "That key was not accepted.", 403: "That key is only for the metrics." };
const dialog = byId("key-dialog");
let answer = null;

export const apiKey = () => sessionStorage.getItem(STORAGE_NAME);

/** The window then gets the event `keychange`: what is on show may be another owner's. */
function setKey(key) {
  if (key) sessionStorage.setItem(STORAGE_NAME, key);
  else sessionStorage.removeItem(STORAGE_NAME);
  dispatchEvent(new Event("keychange"));
}

/** Resolves to whether a key was accepted. Requests that ask at once share one dialog. */
export function askForKey({ refused = false } = {}) {
  answer ??= new Promise((resolve) => {
    byId("key-button").hidden = false;
    byId("key-forget").hidden = !apiKey();
    showError(byId("key-refused"), refused ? { message: REFUSALS[401] } : null);
    dialog.returnValue = "";
    dialog.onclose = () => {
      byId("key").value = "";
      answer = null;
      resolve(dialog.returnValue === "accepted");
    };
    dialog.showModal();
  });
  return answer;
}

/** Why the key cannot be used, or undefined. */
async function refusalOf(key) {
  try {
    return REFUSALS[(await fetch("v1/jobs?limit=1", { headers: { Authorization: `Bearer ${key}` } })).status];
  } catch {
    return "The service does not answer, so the key cannot be checked.";
  }
}

dialog.querySelector("form").onsubmit = async (event) => {
  event.preventDefault();
  const key = byId("key").value.trim();
  const message = await refusalOf(key);
  if (message) return showError(byId("key-refused"), { message });
  dialog.close("accepted");
  setKey(key);
};
byId("key-button").hidden = !apiKey();
byId("key-button").onclick = () => askForKey();
byId("key-dismiss").onclick = () => dialog.close();
byId("key-forget").onclick = () => {
  dialog.close();
  setKey(null);
};
