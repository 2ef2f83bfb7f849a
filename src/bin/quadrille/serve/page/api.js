// Calls the server, and asks for the token when it wants one.

/**
 * `key` is what a link names the term by. A literal has none.
 * @typedef {{ text: string, key?: string | null, label?: string | null, note?: string | null }} Term
 * @typedef {{ subject: Term, predicate: Term, object: Term, graph: Term | null, isInferred: boolean }} Quad
 * @typedef {{ total: number, pageSize: number }} Paged
 * @typedef {Paged & { rows: { term: Term, count: number, isInferred: boolean }[] }} Tally
 * @typedef {Paged & { rows: Quad[], given: (Term | null)[], names: Term[], predicates: Tally | null }} Quads
 * @typedef {{ quads: number, defaultGraphQuads: number, prefixes: Record<string, string>,
 *   graphs: Tally, classes: Tally, predicates: Tally }} Overview
 * @typedef {{ message: string, line: number | null, column: number | null }} Mistake
 * @typedef {{ columns: string[], rows: (Term | null)[][], hasMore: boolean }} Table
 * @typedef {{ isUpdate?: boolean, mistake?: Mistake, plan?: string, table?: Table, warnings?: string[] }} Outcome
 */

import { byId, parameters } from "./parts.js";

const UNAUTHORIZED = 401;

/** @type {Promise<boolean> | null} */
let asking = null;

/**
 * Says whether a token was given. It is kept for this tab only, and is never in an address.
 * @param {boolean} wasWrong
 */
function askForToken(wasWrong) {
  asking ??= new Promise((resolve) => {
    const dialog = byId("ask", HTMLDialogElement);
    const field = byId("token", HTMLInputElement);
    byId("again", HTMLElement).hidden = !wasWrong;
    const finish = () => {
      const isGiven = dialog.returnValue === "go";
      if (isGiven) sessionStorage.setItem("token", field.value);
      field.value = "";
      asking = null;
      resolve(isGiven);
    };
    dialog.addEventListener("close", finish, { once: true });
    dialog.returnValue = "";
    dialog.showModal();
  });
  return asking;
}

/**
 * @param {string} path
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
export async function call(path, options) {
  const token = sessionStorage.getItem("token");
  const headers = new Headers(options.headers);
  // A header can hold only ASCII.
  if (token && /^[ -~]+$/.test(token)) headers.set("Authorization", `Bearer ${token}`);
  const response = await fetch(path, { ...options, headers });
  if (response.status === UNAUTHORIZED) {
    const hasNewToken = sessionStorage.getItem("token") !== token;
    if (hasNewToken || (await askForToken(token !== null))) return call(path, options);
  }
  if (!response.ok)
    throw new Error((await response.text()) || `The server answered ${response.status}.`);
  return response;
}

/**
 * @param {string} route
 * @param {import("./parts.js").Fields} fields
 * @param {AbortSignal} signal
 */
export async function explore(route, fields, signal) {
  return (await call(`explore/${route}?${parameters(fields)}`, { signal })).json();
}
