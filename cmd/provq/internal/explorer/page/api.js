// Requests to the server. Slow ones show their progress in the header, where they can be cancelled.

import { element, find } from "./dom.js";

/** @import {Progress, Span} from "./types.js" */

const PATIENCE_MS = 300;
const REFRESH_MS = 250;

const work = find("#work", HTMLElement);
const meter = find("#work progress", HTMLProgressElement);
const caption = find("#work span", HTMLElement);

/** @type {Map<string, AbortController>} the requests that are running, by their ids */
const running = new Map();

/** A fault in the query or the data, perhaps with its place in the query. */
export class Fault extends Error {
  /**
   * @param {string} message
   * @param {Span} [span]
   */
  constructor(message, span) {
    super(message);
    this.span = span;
  }
}

/** A line of requests, in which each new one takes the place of the one before. */
export class Line {
  #controller = new AbortController();

  /** Ends the request that is running, and returns the controller for the next. */
  next() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller;
  }

  /**
   * @template Answer
   * @param {string} path
   * @param {object} body
   * @returns {Promise<Answer>}
   */
  ask(path, body) {
    return ask(path, body, this.next());
  }
}

/**
 * @template Answer
 * @param {string} path
 * @param {object} body
 * @param {AbortController} controller
 * @returns {Promise<Answer>}
 */
export async function ask(path, body, controller = new AbortController()) {
  const answer = await (await watched(path, body, controller)).json();
  controller.signal.throwIfAborted();
  return answer;
}

/**
 * Saves what the server answers as a file.
 * @param {string} path
 * @param {object} body
 */
export async function download(path, body) {
  const response = await watched(path, body, new AbortController());
  const link = element("a");
  link.download = response.headers.get("File-Name") ?? "provq";
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  URL.revokeObjectURL(link.href);
}

/**
 * Asks without showing progress.
 * @param {string} path
 * @param {object} body
 * @param {RequestInit} options
 */
export async function post(path, body, options = {}) {
  const response = await fetch(`api/${path}`, { method: "POST", body: JSON.stringify(body), ...options });
  if (!response.ok) {
    const { error, span } = await response.json();
    throw new Fault(error, span);
  }
  return response;
}

/**
 * @param {string} path
 * @param {object} body
 * @param {AbortController} controller
 */
async function watched(path, body, controller) {
  const id = crypto.randomUUID();
  running.set(id, controller);
  const timer = setTimeout(() => showProgress(id), PATIENCE_MS);
  try {
    return await post(path, body, { signal: controller.signal, headers: { "Request-Id": id } });
  } finally {
    clearTimeout(timer);
    running.delete(id);
    if (running.size === 0) {
      work.hidden = true;
    }
  }
}

/** @param {string} id */
async function showProgress(id) {
  while (running.has(id)) {
    work.hidden = false;
    /** @type {Progress | null} */
    const progress = await post("progress", { id }).then((response) => response.json(), () => null);
    caption.textContent = progress?.task || "working";
    if (progress?.total) {
      meter.value = progress.done / progress.total;
    } else {
      meter.removeAttribute("value");
    }
    await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  }
}

find("#work button", HTMLButtonElement).addEventListener("click", () => {
  for (const controller of running.values()) {
    controller.abort(new Fault("Cancelled."));
  }
});
