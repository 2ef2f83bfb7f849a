// The pieces that views are made of. Data only ever becomes a text node, or a parameter of our own addresses.

/**
 * @typedef {import("./api.js").Term} Term
 * @typedef {import("./api.js").Quad} Quad
 * @typedef {Record<string, string | number | null | undefined>} Fields
 * @typedef {Node | string | null | undefined | false} Child
 */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`The page lacks #${id}.`);
}

/**
 * @template {Element} T
 * @param {T} parent
 * @param {Fields} attributes
 * @param {Child[]} children
 */
export function fill(parent, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) parent.setAttribute(name, String(value));
  }
  for (const child of children) {
    if (child) parent.append(child);
  }
  return parent;
}

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Fields} attributes
 * @param {Child[]} children
 */
export function element(name, attributes, ...children) {
  return fill(document.createElement(name), attributes, children);
}

/** @param {Fields} fields */
export function parameters(fields) {
  const given = Object.entries(fields).filter(([, value]) => value);
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
}

/**
 * @param {string} view
 * @param {Fields} fields
 */
export function address(view, fields) {
  return `#${view}?${parameters(fields)}`;
}

/** The view that the address names, and its fields. */
export function here() {
  const [, view = "", query = ""] = /^#?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
  return { view: view || "overview", fields: Object.fromEntries(new URLSearchParams(query)) };
}

/** @param {Fields} changes */
export function hereWith(changes) {
  const { view, fields } = here();
  return address(view, { ...fields, ...changes });
}

/** @param {number} count */
export function number(count) {
  return count.toLocaleString("en");
}

/** @param {Child[]} children */
export function quiet(...children) {
  return element("span", { class: "quiet" }, ...children);
}

/** @param {unknown} error */
export function failure(error) {
  return element(
    "p",
    { class: "error", role: "alert" },
    error instanceof Error ? error.message : String(error),
  );
}

/**
 * @param {Term} shown
 * @param {string} [href] Where it leads, if not to its own view.
 */
export function term(shown, href) {
  const { text, key, label, note } = shown;
  if (!key) {
    const literal = element("bdi", { class: "literal" }, text);
    return element("span", {}, literal, note && quiet(" ", note));
  }
  const link = element(
    "a",
    { href: href ?? address("resource", { term: key }), title: key },
    element("bdi", {}, label || text),
  );
  return element("span", {}, link, label && quiet(" ", text));
}

export function inferredMark() {
  return element("span", { class: "inferred" }, "inferred");
}

/** @param {Quad} quad */
function graphOf({ graph, isInferred }) {
  const href = address("quads", { g: graph ? graph.key : "default" });
  const name = element("a", { href }, graph ? graph.label || graph.text : "default graph");
  return isInferred ? element("a", { href }, inferredMark()) : quiet(name);
}

/**
 * @param {string[]} columns
 * @param {Child[][]} rows
 * @param {string} kind
 */
export function table(columns, rows, kind) {
  const head = element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name)));
  const body = rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell))));
  return element(
    "div",
    { class: kind },
    element("table", {}, element("thead", {}, head), element("tbody", {}, ...body)),
  );
}

/**
 * @param {Quad[]} quads
 * @param {("subject" | "predicate" | "object")[]} positions
 */
export function quadTable(quads, positions) {
  /** @param {Quad} quad */
  const row = (quad) => [
    ...positions.map((position) =>
      term(position === "predicate" ? { ...quad.predicate, label: null } : quad[position]),
    ),
    graphOf(quad),
  ];
  return quads.length
    ? table([...positions, "graph"], quads.map(row), "scroll")
    : element("p", {}, quiet("None."));
}

/**
 * The links to the pages before and after. Its place is a field of the address.
 * @param {import("./api.js").Paged} list
 * @param {string} field
 */
export function pager({ total, pageSize }, field) {
  const page = Number(here().fields[field]) || 0;
  if (total <= pageSize && page === 0) return null;
  const end = Math.min(total, (page + 1) * pageSize);
  /** @type {(text: string, to: number) => HTMLElement} */
  const link = (text, to) =>
    element("a", { id: `${field}-${text}`, href: hereWith({ [field]: to }) }, text);
  return element(
    "p",
    { class: "actions" },
    quiet(`${number(Math.min(total, page * pageSize + 1))} to ${number(end)} of ${number(total)}`),
    page > 0 && link("Previous", page - 1),
    end < total && link("Next", page + 1),
    end + pageSize < total && link("Last", Math.ceil(total / pageSize) - 1),
  );
}
