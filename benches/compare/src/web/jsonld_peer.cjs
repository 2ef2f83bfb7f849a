// Compacts and frames some N-Quads with jsonld.js, and prints the better of two times for each.

const { readFileSync } = require("node:fs");
const jsonld = require("jsonld");

/** @param {() => Promise<unknown>} work */
async function milliseconds(work) {
  const times = [];
  for (let round = 0; round < 2; round++) {
    const start = performance.now();
    JSON.stringify(await work(), null, 2);
    times.push(performance.now() - start);
  }
  return Math.min(...times);
}

async function main() {
  const [quads, frameText] = process.argv.slice(1).map((path) => readFileSync(path, "utf8"));
  const frame = JSON.parse(frameText);
  // Its parser compares each quad with all before it, so it is given one line at a time.
  const { NQuads } = require("rdf-canonize");
  const dataset = quads.split("\n").flatMap((line) => NQuads.parse(line));
  const expanded = await jsonld.fromRDF(dataset, { useNativeTypes: true });
  const Compacting = await milliseconds(() =>
    jsonld.compact(expanded, frame["@context"], { skipExpansion: true }),
  );
  const Framing = await milliseconds(() => jsonld.frame(expanded, frame));
  console.log(JSON.stringify({ Compacting, Framing }));
}

void main();
