// The editor for queries and updates.

import { call, explore } from "./api.js";
import { address, element, failure, fill, number, quiet, table, term } from "./parts.js";

/** @typedef {import("./parts.js").Child} Child */

const EXAMPLE =
  "SELECT ?class (COUNT(*) AS ?members)\nWHERE { ?thing a ?class }\nGROUP BY ?class\nORDER BY DESC(?members)";

/**
 * Puts the caret at a mistake, and shows its line with a mark below the place.
 * @param {import("./api.js").Mistake} mistake
 * @param {HTMLTextAreaElement} field
 */
function showMistake({ message, line, column }, field) {
  if (line === null || column === null) return [failure(message)];
  const lines = field.value.split("\n");
  const own = lines[line - 1] ?? "";
  const before = [...own].slice(0, column - 1).join("");
  const at = lines.slice(0, line - 1).reduce((sum, it) => sum + it.length + 1, before.length);
  field.focus();
  field.setSelectionRange(at, at);
  return [
    failure(`Line ${line}, column ${column}: ${message}`),
    element("pre", {}, `${own}\n${before.replace(/[^\t]/gu, " ")}^`),
  ];
}

/** @param {import("./api.js").Table} results */
function showTable({ columns, rows, hasMore }) {
  const count = hasMore
    ? `The first ${number(rows.length)} rows. A download has them all.`
    : `${number(rows.length)} ${rows.length === 1 ? "row" : "rows"}.`;
  const cells = rows.map((row) => row.map((cell) => cell && term(cell)));
  return [element("p", {}, quiet(count)), table(columns, cells, "scroll")];
}

/** @param {Response} response */
async function save(response) {
  const isTable = response.headers.get("Content-Type")?.startsWith("text/csv");
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: isTable ? "results.csv" : "results.ttl" }).click();
  URL.revokeObjectURL(href);
  return [element("p", {}, quiet("Downloaded."))];
}

/** @type {import("./views.js").View} */
export async function query(fields, signal) {
  /** @type {import("./api.js").Overview} */
  const { prefixes } = await explore("overview", {}, signal);
  const field = element(
    "textarea",
    { id: "text", rows: 10, spellcheck: "false", "aria-label": "SPARQL" },
    fields.text ?? EXAMPLE,
  );
  const union = element("input", { type: "checkbox", checked: fields.union === "no" ? null : "" });
  const output = element("div", { id: "output", "aria-live": "polite" });
  let running = new AbortController();

  /** @type {(text: string, stop: AbortSignal) => Promise<Child[]>} */
  const update = async (body, stop) => {
    const headers = { "Content-Type": "application/sparql-update", Accept: "text/plain" };
    await call("sparql", { method: "POST", body, headers, signal: stop });
    return [element("p", {}, "The update is committed.")];
  };

  /** @type {(wanted: string, mayWrite: boolean, stop: AbortSignal) => Promise<Child[]>} */
  const ask = async (wanted, mayWrite, stop) => {
    const body = field.value;
    const response = await call(`explore/query?wanted=${wanted}&union=${union.checked}`, {
      method: "POST",
      body,
      signal: stop,
    });
    if (!response.headers.get("Content-Type")?.includes("json")) return save(response);
    /** @type {import("./api.js").Outcome} */
    const { isUpdate, mistake, plan, table: results, warnings = [] } = await response.json();
    if (mistake) return showMistake(mistake, field);
    if (isUpdate)
      return mayWrite
        ? update(body, stop)
        : [element("p", { class: "warning" }, "This is an update. Run commits it.")];
    const notes = warnings.map((text) => element("p", { class: "warning" }, `Warning: ${text}`));
    return [...notes, ...(results ? showTable(results) : [element("pre", {}, plan)])];
  };

  /** @type {(wanted: string, mayWrite: boolean) => Promise<void>} */
  const run = async (wanted, mayWrite) => {
    running.abort();
    running = new AbortController();
    const stop = AbortSignal.any([running.signal, signal]);
    output.replaceChildren(quiet("Running…"));
    const shown = await ask(wanted, mayWrite, stop).catch((error) => [failure(error)]);
    if (stop.aborted) return;
    output.replaceChildren();
    fill(output, {}, shown);
  };

  /** @param {string} wanted */
  const start = (wanted) => {
    const own = address("query", { text: field.value, union: union.checked ? null : "no" });
    if (own !== location.hash) history.pushState(null, "", own);
    void run(wanted, wanted === "table");
  };

  /** @type {(text: string, wanted: string) => HTMLElement} */
  const button = (text, wanted) => {
    const made = element(
      "button",
      { type: "button", class: wanted === "table" ? "main" : null },
      text,
    );
    made.addEventListener("click", () => start(wanted));
    return made;
  };
  field.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) start("table");
  });
  // An address that was shared may run a query, and never an update.
  if (fields.text) void run("table", false);

  const known = Object.entries(prefixes).map(([name, iri]) => [`${name}:`, iri]);
  return [
    element("h1", {}, "Query"),
    field,
    element(
      "p",
      { class: "actions" },
      button("Run", "table"),
      button("Plan", "plan"),
      button("Download", "download"),
      element("label", {}, union, " Query all graphs as one"),
      quiet("Ctrl+Enter runs it."),
    ),
    element(
      "details",
      {},
      element("summary", { class: "quiet" }, `${known.length} prefixes need no declaration`),
      table(["prefix", "namespace"], known, "scroll"),
    ),
    output,
  ];
}
