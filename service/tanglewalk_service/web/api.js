// Calls to the public API, asking for a key when the server wants one.

import { byId } from "./dom.js";

const STORED_KEY = "tanglewalk-key";
let asking = null;

export class ApiError extends Error {
  constructor(message, field = "", status = 0) {
    super(message);
    Object.assign(this, { field, status });
  }
}

export const hasKey = () => localStorage.getItem(STORED_KEY) !== null;

export function forgetKey() {
  localStorage.removeItem(STORED_KEY);
  location.reload();
}

function askForKey(reason) {
  const dialog = byId("key-dialog");
  asking ??= new Promise((resolve) => {
    byId("key-error").textContent = reason;
    byId("key").value = "";
    dialog.showModal();
    dialog.onclose = () => {
      const key = byId("key").value.trim();
      if (/^[!-~]+$/.test(key)) localStorage.setItem(STORED_KEY, key);
      byId("forget-key").hidden = !hasKey();
      asking = null;
      resolve();
    };
  });
  return asking;
}

export async function call(path, options = {}) {
  for (;;) {
    const key = localStorage.getItem(STORED_KEY);
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    const reply = await fetch(path, { ...options, headers }).catch((error) => {
      throw error.name === "AbortError" ? error : new ApiError("The server does not answer.");
    });
    if (reply.ok) return reply;
    const problem = await reply.json().catch(() => ({ detail: `Error ${reply.status}` }));
    if (reply.status !== 401) throw new ApiError(problem.detail, problem.field, reply.status);
    if (key !== localStorage.getItem(STORED_KEY)) continue;
    localStorage.removeItem(STORED_KEY);
    await askForKey(key ? "That key is unknown or was revoked." : "");
  }
}

export const json = async (path, options) => (await call(path, options)).json();

// Yields the job on each change. EventSource cannot send a key, so the stream is read by hand.
export async function* events(id, signal) {
  const reply = await call(`v1/jobs/${id}/events`, { signal });
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let pending = ""; ; ) {
    const { value, done } = await reader.read();
    if (done) return;
    const lines = (pending + value).split("\n");
    pending = lines.pop();
    for (const line of lines) if (line.startsWith("data: ")) yield JSON.parse(line.slice(6));
  }
}
