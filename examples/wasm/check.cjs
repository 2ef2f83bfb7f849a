// Runs the module under Node. Usage: node check.cjs FOLDER-THAT-WASM-BINDGEN-WROTE

const assert = require("node:assert/strict");
const path = require("node:path");

const { Notebook } = require(path.resolve(process.argv[2], "quadrille_wasm.js"));

/** @type {(notebook: InstanceType<typeof Notebook>, query: string) => string} */
const answer = (notebook, query) => JSON.parse(notebook.query(query)).results.bindings[0].x.value;

// So many that the import and the load would start threads, if there were any.
const records = Array.from({ length: 50000 }, (_, n) => `[] <urn:n> ${n}; <urn:name> "note ${n}" .\n`);
const first = new Notebook();
assert.equal(first.add(records.join("")), 100000);
assert.throws(() => first.add("<urn:a> <urn:b> ."), /line 1, column 17/);

const second = new Notebook(first.snapshot());
assert.equal(second.add(records[0]), 2, "a blank node is fresh in each import");
assert.equal(answer(second, "SELECT (SUM(?n) AS ?x) { ?s <urn:n> ?n }"), String((49999 * 50000) / 2));
assert.ok(Math.abs(Date.parse(answer(second, "SELECT (NOW() AS ?x) {}")) - Date.now()) < 60000);
assert.throws(() => second.query("ASK { ?a ?p ?x . ?b ?q ?y FILTER(?x + ?y < 0) }"), /time limit/);
console.log("Quadrille runs in WebAssembly.");
