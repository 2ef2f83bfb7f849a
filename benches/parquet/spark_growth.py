"""Times examples/spark with one executor and with two, on the data and on ten times as much.

    spark_growth.py QUADRILLE FIRST SECOND FILE...

FIRST and SECOND are predicates that the files join on, in N-Triples. It needs pyspark and Polars.

A run is confined to one core for each executor. Otherwise a lone executor would use the other's
core too, which on a cluster is in another machine. That needs Linux.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import polars

PROGRAM = Path(__file__).parents[2] / "examples/spark/rdf_on_spark.py"

# Each run has a number of executors, and a number of copies of the data.
RUNS = [(1, 1), (2, 1), (1, 10), (2, 10)]
FILES_OF_A_COPY = 4

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
IS_SCHEMA = polars.col("p").str.contains("rdf-schema#(subClassOf|subPropertyOf|domain|range)>")


def write_copy(quads: polars.DataFrame, copy: int, folder: Path) -> list[Path]:
    """Writes N-Quads. Each copy has IRIs of its own, but for the classes and the properties."""
    schema = quads.filter(IS_SCHEMA)
    classes = quads.filter(p=TYPE)["o"]
    shared = polars.concat([quads["p"], classes, schema["s"], schema["o"]]).unique()

    def renamed(name: str) -> polars.Expr:
        term = polars.col(name)
        own = term.str.replace("^(<[a-z]+:(//)?)", f"${{1}}c{copy}.")
        return polars.when(term.is_in(shared.implode())).then(term).otherwise(own)

    # The schema is there once. Its blank nodes would be new classes in each copy.
    rows = quads.filter(~IS_SCHEMA) if copy > 0 else quads
    terms = [*map(renamed, quads.columns), polars.lit(".")]
    lines = rows.select(polars.concat_str(terms, separator=" ", ignore_nulls=True))
    files = []
    for number, part in enumerate(lines.iter_slices(lines.height // FILES_OF_A_COPY + 1)):
        file = folder / f"{copy}-{number}.nq"
        part.write_csv(file, include_header=False, quote_style="never")
        files.append(file)
    return files


def measure(command: str, join: list[str], corpus: list[str], work: Path) -> None:
    table = work / "corpus.parquet"
    subprocess.run([command, "convert", *corpus, "--output", table], check=True)
    quads = polars.read_parquet(table)
    for executors, copies in RUNS:
        files = [file for copy in range(copies) for file in write_copy(quads, copy, work)]
        print(f"executors: {executors}, copies: {copies}", flush=True)
        options = ["--master", f"local-cluster[{executors},1,2048]", "--quadrille", command]
        options += ["--out", f"{work}/out-{executors}-{copies}"]
        options += ["--predicate", join[0], "--join", *join]
        cores = ",".join(map(str, sorted(os.sched_getaffinity(0))[:executors]))
        confined = ["taskset", "--cpu-list", cores, sys.executable]
        subprocess.run([*confined, PROGRAM, *files, *options], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        measure(sys.argv[1], sys.argv[2:4], sys.argv[4:], Path(folder))
