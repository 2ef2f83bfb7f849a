// Shows the view that the address names.

import { query } from "./editor.js";
import { address, byId, failure, fill, here } from "./parts.js";
import { overview, quads, resource, search } from "./views.js";

const VIEWS = new Map(Object.entries({ overview, quads, resource, search, query }));

const main = byId("view", HTMLElement);
const searchField = byId("search", HTMLInputElement);
let loading = new AbortController();

async function show() {
  loading.abort();
  loading = new AbortController();
  const { signal } = loading;
  const { view, fields } = here();
  const text = view === "search" ? (fields.text ?? "") : "";
  if (searchField.value !== text) searchField.value = text;
  main.ariaBusy = "true";
  const children = await (VIEWS.get(view) ?? overview)(fields, signal).catch((error) => [
    failure(error),
  ]);
  if (signal.aborted) return;

  // The link to a next page keeps the focus. Any other view is read from its top.
  const focused = document.activeElement?.id ?? "";
  main.replaceChildren();
  fill(main, { "aria-busy": "false" }, children);
  document.title = `${main.querySelector("h1")?.textContent ?? "Error"} · Quadrille`;
  // A drawing that is wider than the window starts at its middle.
  const frame = main.querySelector("svg")?.parentElement;
  frame?.scrollTo((frame.scrollWidth - frame.clientWidth) / 2, 0);
  const kept = document.getElementById(focused);
  (kept ?? main).focus({ preventScroll: true });
  if (kept === null || kept === main) scrollTo(0, 0);
}

searchField.addEventListener("input", () => {
  // One search is one step back, however many keys it took.
  const own = address("search", { text: searchField.value });
  if (here().view === "search") history.replaceState(null, "", own);
  else history.pushState(null, "", own);
  void show();
});
searchField.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" && event.key !== "ArrowDown") return;
  event.preventDefault();
  main.querySelector("a")?.focus();
});
addEventListener("keydown", (event) => {
  const isTyping =
    event.target instanceof HTMLInputElement || event.target instanceof HTMLTextAreaElement;
  if (event.key !== "/" || isTyping) return;
  event.preventDefault();
  searchField.focus();
});
addEventListener("hashchange", show);
void show();
