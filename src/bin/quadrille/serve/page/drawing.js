// Draws a resource between the neighbours that link to it and those that it links to.

import { address, element, fill } from "./parts.js";

/**
 * @typedef {import("./api.js").Term} Term
 * @typedef {import("./api.js").Quad} Quad
 */

const MOST_NEIGHBOURS = 8;
const WIDTH = 960;
const ROW = 38;
const BOX = { width: 200, height: 28, letters: 26 };

/**
 * @param {string} name
 * @param {import("./parts.js").Fields} attributes
 * @param {import("./parts.js").Child[]} children
 */
function shape(name, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

/** @param {string} text */
function short(text) {
  const letters = [...text];
  if (letters.length <= BOX.letters) return text;
  // An IRI differs from others at its end, and a name at its start.
  return /^<\S*>$/.test(text)
    ? `…${letters.slice(-BOX.letters, -1).join("")}`
    : `${letters.slice(0, BOX.letters - 1).join("")}…`;
}

/**
 * @param {Term} shown
 * @param {number} x
 * @param {number} y
 */
function box(shown, x, y) {
  const name = shown.label || shown.text;
  const { width, height } = BOX;
  return [
    shape("title", {}, name),
    shape("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: height / 2 }),
    shape("text", { x, y }, short(name)),
  ];
}

/**
 * Each neighbour once. Those of a predicate that has not come yet go first.
 * @param {Quad[]} quads
 * @param {"subject" | "object"} end
 */
function neighbours(quads, end) {
  const linked = quads.filter((quad) => quad[end].key);
  const varied = linked.filter(
    (quad, at) => linked.findIndex((it) => it.predicate.key === quad.predicate.key) === at,
  );
  const all = [...varied, ...linked];
  return all
    .filter((quad, at) => all.findIndex((it) => it[end].key === quad[end].key) === at)
    .slice(0, MOST_NEIGHBOURS);
}

/**
 * Every link runs from left to right.
 * @param {Term} own
 * @param {Quad[]} incoming
 * @param {Quad[]} outgoing
 */
export function drawing(own, incoming, outgoing) {
  const left = neighbours(incoming, "subject");
  const right = neighbours(outgoing, "object");
  const height = ROW * Math.max(left.length, right.length);
  if (height === 0) return null;
  const middle = { x: WIDTH / 2, y: height / 2 };
  /** @type {(quads: Quad[], end: "subject" | "object", sign: number) => Element[]} */
  const side = (quads, end, sign) =>
    quads.flatMap((quad, at) => {
      const x = middle.x + sign * (WIDTH / 2 - BOX.width / 2 - 2);
      const y = middle.y + ROW * (at - (quads.length - 1) / 2);
      const inner = middle.x + (sign * BOX.width) / 2;
      const outer = x - (sign * BOX.width) / 2;
      const bend = inner + sign * 25;
      const tip = sign > 0 ? `M ${outer} ${y}` : `M ${inner} ${middle.y}`;
      const curve = `M ${inner} ${middle.y} C ${bend} ${middle.y} ${bend} ${y} ${bend + sign * 25} ${y} H ${outer}`;
      return [
        shape("path", { d: `${curve} ${tip} m -7 -4 l 7 4 l -7 4` }),
        shape(
          "text",
          { class: "edge", x: outer - sign * 72, y: y - 11 },
          short(quad.predicate.text),
        ),
        shape("a", { href: address("resource", { term: quad[end].key }) }, ...box(quad[end], x, y)),
      ];
    });
  const centre = shape("g", { class: "centre" }, ...box(own, middle.x, middle.y));
  const attributes = {
    viewBox: `0 0 ${WIDTH} ${height}`,
    role: "group",
    "aria-label": "Some of its neighbours",
  };
  return element(
    "div",
    { class: "scroll" },
    shape("svg", attributes, ...side(left, "subject", -1), ...side(right, "object", 1), centre),
  );
}
