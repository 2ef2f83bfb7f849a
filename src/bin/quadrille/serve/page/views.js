// The overview, a list of quads, a resource, and the results of a search.

import { explore } from "./api.js";
import { drawing } from "./drawing.js";
import {
  address,
  element,
  hereWith,
  inferredMark,
  number,
  pager,
  quadTable,
  quiet,
  table,
  term,
} from "./parts.js";

/**
 * @typedef {import("./api.js").Quads} Quads
 * @typedef {import("./api.js").Tally} Tally
 * @typedef {import("./parts.js").Child} Child
 * @typedef {(fields: Record<string, string>, signal: AbortSignal) => Promise<Child[]>} View
 */

const TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";

/**
 * @param {Tally} tally
 * @param {(key: string | null | undefined) => import("./parts.js").Fields} pattern Its members.
 */
function tallyRows(tally, pattern) {
  return tally.rows.map((row) => {
    const link = term(row.term, address("quads", pattern(row.term.key)));
    return [element("span", {}, link, " ", row.isInferred && inferredMark()), number(row.count)];
  });
}

/** @type {View} */
export async function overview(fields, signal) {
  /** @type {import("./api.js").Overview} */
  const data = await explore("overview", fields, signal);
  const unnamed = [
    element("a", { href: address("quads", { g: "default" }) }, "default graph"),
    number(data.defaultGraphQuads),
  ];
  /** @type {(field: "classes" | "predicates" | "graphs", title: string, column: string, rows: Child[][]) => HTMLElement} */
  const section = (field, title, column, rows) =>
    element(
      "section",
      {},
      element("h2", {}, title),
      table([column, "quads"], rows, "tally"),
      pager(data[field], field),
    );
  const counts = [
    `${number(data.quads)} quads`,
    `${number(data.classes.total)} classes`,
    `${number(data.predicates.total)} predicates`,
    `${number(data.graphs.total)} named graphs`,
  ];
  return [
    element("h1", {}, "Overview"),
    element(
      "p",
      {},
      data.quads ? `${counts.join(", ")}. Choose one to see its members.` : "The dataset is empty.",
    ),
    element(
      "div",
      { class: "columns" },
      section(
        "classes",
        "Classes",
        "class",
        tallyRows(data.classes, (o) => ({ p: TYPE, o })),
      ),
      section(
        "predicates",
        "Predicates",
        "predicate",
        tallyRows(data.predicates, (p) => ({ p })),
      ),
      section("graphs", "Graphs", "graph", [unnamed, ...tallyRows(data.graphs, (g) => ({ g }))]),
    ),
  ];
}

/** @type {View} */
export async function quads(fields, signal) {
  /** @type {Quads} */
  const found = await explore("quads", fields, signal);
  const [, predicate, object, graph] = found.given;
  const isClass = fields.p === TYPE && Boolean(object);
  const chosen = isClass ? object : (predicate ?? graph);
  const kind = isClass ? "Members of " : predicate ? "Uses of " : "Quads in ";
  return [
    element("h1", {}, kind, chosen ? term(chosen) : fields.g ? "the default graph" : "the dataset"),
    element("p", {}, quiet(`${number(found.total)} in all`)),
    quadTable(
      found.rows,
      isClass
        ? ["subject"]
        : predicate
          ? ["subject", "object"]
          : ["subject", "predicate", "object"],
    ),
    pager(found, "page"),
  ];
}

/**
 * The links in one direction, with a choice among their predicates.
 * @param {Quads} found
 * @param {"out" | "in"} way
 */
function links(found, way) {
  const chosen = found.given[1]?.key;
  /** @type {(text: string, key: string | null | undefined, at: number) => HTMLElement} */
  const chip = (text, key, at) => {
    const href = hereWith({ [`${way}By`]: key, [way]: null });
    return element(
      "a",
      {
        id: `${way}-by-${at}`,
        class: "chip",
        href,
        "aria-current": key === chosen ? "true" : null,
      },
      text,
    );
  };
  const predicates = found.predicates?.rows ?? [];
  const chips = predicates.map((row, at) =>
    chip(`${row.term.text} ${number(row.count)}`, row.term.key, at),
  );
  const isLong = Boolean(chosen) || found.total > found.pageSize;
  return element(
    "section",
    { id: way },
    element(
      "h2",
      {},
      way === "out" ? "Links from it " : "Links to it ",
      quiet(number(found.total)),
    ),
    isLong && element("p", { class: "actions" }, chip("all", undefined, -1), ...chips),
    quadTable(found.rows, way === "out" ? ["predicate", "object"] : ["subject", "predicate"]),
    pager(found, way),
  );
}

/** @type {View} */
export async function resource(fields, signal) {
  const key = fields.term ?? "";
  /** @type {[Quads, Quads]} */
  const [outgoing, incoming] = await Promise.all([
    explore("quads", { s: key, p: fields.outBy, page: fields.out }, signal),
    explore("quads", { o: key, p: fields.inBy, page: fields.in }, signal),
  ]);
  const own = outgoing.given[0];
  if (!own) throw new Error("The address names no resource.");
  // Only a web address is a link that leaves the page.
  const webAddress = /^<(https?:\/\/.*)>$/i.exec(key)?.[1];
  const names = outgoing.names.length > 1 ? outgoing.names.map((name) => term(name)) : [];
  return [
    element("h1", {}, element("bdi", {}, own.label || own.text)),
    element(
      "p",
      { class: "actions quiet" },
      webAddress ? element("a", { href: webAddress, rel: "noreferrer" }, webAddress) : key,
      element("a", { class: "chip", href: address("quads", { p: key }) }, "as a predicate"),
      element("a", { class: "chip", href: address("quads", { g: key }) }, "as a graph"),
    ),
    names.length > 0 && element("p", { class: "actions" }, ...names),
    drawing(own, incoming.rows, outgoing.rows),
    links(outgoing, "out"),
    links(incoming, "in"),
  ];
}

/** @type {View} */
export async function search(fields, signal) {
  /** @type {import("./api.js").Quad[]} */
  const hits = fields.text ? await explore("search", fields, signal) : [];
  return [
    element("h1", {}, "Search"),
    element(
      "p",
      { role: "status" },
      quiet(hits.length ? "The best matches come first." : "No text has these words."),
    ),
    hits.length > 0 && quadTable(hits, ["subject", "predicate", "object"]),
  ];
}
