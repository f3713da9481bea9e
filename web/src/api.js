// The page's one way to the server: the public API, with the user's token. Paths are relative, so a proxy may add a prefix.
import { dialog, field, h, notice } from "./dom.js";

const TOKEN_KEY = "fdbem-token";

/** The server's problem reply; status 0 when there was no reply. */
export class ApiError extends Error {
  /** @param {number} status @param {string} detail @param {string} [pointer] */
  constructor(status, detail, pointer = "") {
    super(detail);
    this.status = status;
    this.pointer = pointer;
  }
}

/** @type {Session} */
export const session = { tokens: false, user: null };

/** Says "user" when the session changes, and "online" or "offline" after each request. */
export const events = new EventTarget();

/** A browser may forbid storage; the token then lasts as long as the tab. */
const storage = (() => {
  try {
    return localStorage;
  } catch {
    return null;
  }
})();
let token = storage?.getItem(TOKEN_KEY) ?? "";

/** @param {string} path @param {RequestInit} options */
async function send(path, options) {
  const headers = token ? { Authorization: `Bearer ${token}` } : undefined;
  const reply = await fetch(`v1/${path}`, { ...options, headers }).catch(() => null);
  options.signal?.throwIfAborted();
  // A proxy answers 502 or 504 for a server that is down.
  const online = reply && reply.status !== 502 && reply.status !== 504;
  events.dispatchEvent(new Event(online ? "online" : "offline"));
  if (!online) throw new ApiError(0, "The server is not answering. Try again in a moment.");
  return reply;
}

/** @param {boolean} refused */
async function askForToken(refused) {
  const input = h("input", {
    type: "password",
    required: true,
    pattern: " *[!-~]+ *",
    autocomplete: "current-password",
  });
  await dialog(
    "Sign in",
    h("p", {}, "This server is shared. Enter the access token that its administrator gave you."),
    refused && notice("error", "The server does not know that token.", "Check it, or ask for a new one."),
    field("Access token", input, "This browser remembers it until you sign out."),
    h("div", { class: "actions" }, h("button", { class: "primary" }, "Sign in")),
  );
  return input.validity.valid ? input.value.trim() : "";
}

/** @type {Promise<void> | null} */
let signingIn = null;

async function establishSession() {
  for (;;) {
    Object.assign(session, await (await send("session", {})).json());
    if (session.user) break;
    token = await askForToken(token !== "");
  }
  if (token) storage?.setItem(TOKEN_KEY, token);
  events.dispatchEvent(new Event("user"));
}

/** Resolves once the server knows the user. Requests that are refused together share one dialog. */
export function signIn() {
  signingIn ??= establishSession().finally(() => (signingIn = null));
  return signingIn;
}

export function signOut() {
  storage?.removeItem(TOKEN_KEY);
  location.reload();
}

/** @param {string} path Below /v1/. @param {RequestInit} [options] @returns {Promise<Response>} */
export async function request(path, options = {}) {
  let reply = await send(path, options);
  if (reply.status === 401) {
    await signIn();
    reply = await send(path, options);
  }
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({}));
  throw new ApiError(reply.status, problem.detail ?? `The server answered ${reply.status}.`, problem.pointer);
}

/** @param {string} path @param {AbortSignal} [signal] */
export const get = async (path, signal) => (await request(path, { signal })).json();

/** @param {string} path @param {Json} [body] @param {AbortSignal} [signal] */
export const post = async (path, body, signal) =>
  (await request(path, { method: "POST", body: JSON.stringify(body), signal })).json();

/**
 * Repeats `step` until it returns false or the signal fires. It outlasts a server that is away, and rests in a hidden tab.
 * @param {() => Promise<boolean>} step @param {number} milliseconds @param {AbortSignal} signal
 */
export async function poll(step, milliseconds, signal) {
  for (let first = true; !signal.aborted; first = false) {
    let pause = milliseconds;
    try {
      if ((first || !document.hidden) && !(await step())) return;
    } catch (error) {
      const away =
        error instanceof TypeError
          ? /fetch|network|load/i.test(error.message)
          : error instanceof ApiError && [0, 503].includes(error.status);
      if (!away) throw error;
      pause = 2000;
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/**
 * Wraps a task so that at most one run is under way. Calls made meanwhile give one more run afterwards.
 * @param {() => Promise<void>} task It must not reject.
 */
export function oneAtATime(task) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      await task();
    }
    running = false;
  };
}
