"""Ingests, asks, infers and returns RDF on Spark, with `quadrille` as the worker.

docs/spark.md explains each step. The files, the output folder and the command must have the same
paths on every executor.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import col

# Two executor processes on this machine, each with one core and 2 GiB.
LOCAL_CLUSTER = "local-cluster[2,1,2048]"

# A worker holds one part in memory, with what follows from it.
PART_ROWS = 500_000

RDFS = "http://www.w3.org/2000/01/rdf-schema#"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
SCHEMA_PROPERTIES = [
    f"<{RDFS}{name}>" for name in ("subClassOf", "subPropertyOf", "domain", "range")
]
# A member of one of these is a subclass or a subproperty of something.
SCHEMA_CLASSES = [f"<{RDFS}{name}>" for name in ("Datatype", "ContainerMembershipProperty")]

# The rules state these of a literal too, though RDF cannot write such a triple.
SAID_OF_LITERALS = [TYPE, *SCHEMA_PROPERTIES[:2]]

TRIPLE = ["s", "p", "o"]
INFER = ["infer", "--scope", "union", "--keep-labels", "--only-inferred"]


class Refused(Exception):
    """The input is bad, or a step's answer would not be exact."""


class WorkerFailed(Exception):
    """The command was killed, or its machine failed it. Spark tries the task again."""


def quadrille(command: str, *arguments: str, text: str = "") -> str:
    """Runs the command, with `text` as its input, and gives what it wrote."""
    run = subprocess.run(
        [command, *arguments], input=text.encode(), capture_output=True, check=False
    )
    message = run.stderr.decode(errors="replace").strip()
    if run.returncode in (1, 2):
        raise Refused(message)
    if run.returncode != 0:
        raise WorkerFailed(f"{command} ended with the status {run.returncode}: {message}")
    return run.stdout.decode()


def new_part(folder: Path) -> Path:
    """A name for one attempt. An attempt that Spark gave up may still be writing to its own."""
    return folder / f"{uuid.uuid4()}.parquet"


def start(master: str) -> SparkSession:
    builder = SparkSession.builder.appName("quadrille").master(master)
    if master.startswith("local"):
        os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
        os.environ["PYSPARK_PYTHON"] = sys.executable
        builder = builder.config("spark.ui.enabled", "false")
        builder = builder.config("spark.ui.showConsoleProgress", "false")
        builder = builder.config("spark.executor.memory", "2g")
        builder = builder.config("spark.sql.shuffle.partitions", "8")
    spark = builder.getOrCreate()
    spark.sparkContext.setLogLevel("ERROR")
    return spark


def read(spark: SparkSession, *paths: Path) -> DataFrame:
    # A file without named graphs has no column g. With the schema given, that reads as null.
    return spark.read.schema("s STRING, p STRING, o STRING, g STRING").parquet(*map(str, paths))


def write(rows: DataFrame, folder: Path) -> None:
    """Sorted rows give each part a narrow range of subjects, so a reader can skip the others."""
    writer = rows.orderBy(*rows.columns).write.option("maxRecordsPerFile", PART_ROWS)
    writer.parquet(str(folder), compression="zstd")


@contextmanager
def scratch_beside(folder: Path) -> Iterator[Path]:
    scratch = folder.with_name(f"{folder.name}.parts")
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch)


def ingest(spark: SparkSession, command: str, files: list[Path], folder: Path) -> dict[Path, str]:
    """Makes one Parquet folder of the good files, and gives the error of each bad one."""
    with scratch_beside(folder) as scratch:

        def convert(file: Path) -> Path | str:
            """Gives the part that it wrote, or the error of a bad file."""
            part = new_part(scratch)
            try:
                # Each import draws new labels, so no two files share a blank node.
                quadrille(command, "convert", str(file), "--output", str(part))
            except Refused as error:
                if is_valid(command, file):
                    raise WorkerFailed(str(error)) from error
                return str(error)
            return part

        outcomes = spark.sparkContext.parallelize(files).map(convert).collect()
        parts = [outcome for outcome in outcomes if isinstance(outcome, Path)]
        write(read(spark, *parts).distinct(), folder)
    return {file: error for file, error in zip(files, outcomes) if isinstance(error, str)}


def is_valid(command: str, file: Path) -> bool:
    """If it is, then a failure to convert it had another cause, such as a full disk."""
    try:
        quadrille(command, "validate", str(file))
    except Refused:
        return False
    return True


def canonical(command: str, term: str) -> str:
    """Spark compares text, so a term must be spelt as it is in the files."""
    start = "<urn:s> <urn:p> "
    lines = quadrille(
        command, "convert", "--from", "nt", "--keep-labels", "-", text=f"{start}{term} ."
    )
    if lines.count("\n") != 1:
        raise Refused(f"{term!r} is not one term")
    return lines.removeprefix(start).removesuffix(" .\n")


def match(spark: SparkSession, folder: Path, pattern: list[str | None]) -> DataFrame:
    """The quads that have a subject, a predicate and an object. None matches any term."""
    read(spark, folder).createOrReplaceTempView("quads")
    query = """SELECT s, p, o, g FROM quads
               WHERE (:s IS NULL OR s = :s) AND (:p IS NULL OR p = :p) AND (:o IS NULL OR o = :o)"""
    return spark.sql(query, args=dict(zip(TRIPLE, pattern)))


def join(spark: SparkSession, folder: Path, first: str, second: str) -> DataFrame:
    """CONSTRUCT { ?a second ?c } WHERE { ?a first ?b . ?b second ?c }, over all graphs."""
    read(spark, folder).createOrReplaceTempView("quads")
    query = """SELECT DISTINCT a.s, b.p, b.o FROM quads a JOIN quads b ON a.o = b.s
               WHERE a.p = :first AND b.p = :second"""
    return spark.sql(query, args={"first": first, "second": second})


def schema_of(triples: DataFrame) -> str:
    """The triples that every executor needs, in N-Triples."""
    is_type = col("p") == TYPE
    has_schema_property = col("p").isin(SCHEMA_PROPERTIES)
    schema = triples.where(has_schema_property | (is_type & col("o").isin(SCHEMA_CLASSES)))
    return "".join(f"{s} {p} {o} .\n" for s, p, o in schema.distinct().collect())


def check_exact(triples: DataFrame, schema: str) -> None:
    """Refuses a literal that is a class or a property, if it may have a superclass or the like.

    That fact could not be written as RDF, so it would not reach the other parts. `triples` are
    closed, and so is `schema`. A triple term counts as a literal.
    """
    facts = [line.removesuffix(" .").split(" ", 2) for line in schema.split("\n") if line]
    subclass, subproperty, domain, range_ = SCHEMA_PROPERTIES
    classes = {s for s, p, o in facts if p == subclass and o in SCHEMA_CLASSES}
    classes.update(SCHEMA_CLASSES)
    is_no_node = col("o").startswith('"') | col("o").startswith("<<")
    suspects = triples.where(col("p").isin([TYPE, *SCHEMA_PROPERTIES]) & is_no_node)

    # Data that redefines the vocabulary itself may give any term a superclass.
    redefines = any(
        (s in SAID_OF_LITERALS and (p == subproperty and o != s or p == domain and o in classes))
        or (s.startswith("<http://www.w3.org/") and s in classes and s not in SCHEMA_CLASSES)
        for s, p, o in facts
    )
    if not redefines:
        typing = [s for s, p, o in facts if p == range_ and o in classes]
        typed = triples.where(col("p").isin(typing)).select("o")
        suspects = suspects.join(typed, "o", "left_semi").select(*TRIPLE)
    for row in suspects.take(1):
        why = "a class or a property is neither an IRI nor a blank node"
        raise Refused(f"the closure would not be exact, as {why}: {' '.join(row)}")


def close_parts(
    spark: SparkSession, command: str, parts: list[Path], schema: str, out: Path
) -> list[Path]:
    """Writes what follows from each part together with the schema, and gives the files."""
    shared = spark.sparkContext.broadcast(schema)

    def close(part: Path) -> Path:
        output = new_part(out)
        quadrille(command, *INFER, str(part), "-", "--output", str(output), text=shared.value)
        return output

    return spark.sparkContext.parallelize(parts, max(len(parts), 1)).map(close).collect()


def infer(spark: SparkSession, command: str, folder: Path, inferred: Path) -> None:
    """Writes the new triples that follow by RDFS from all graphs together."""
    triples = read(spark, folder).select(*TRIPLE)
    parts = sorted(folder.glob("*.parquet"))
    schema = schema_of(triples)
    with scratch_beside(inferred) as scratch:
        while True:
            schema += quadrille(command, *INFER, "-", text=schema)
            closed = close_parts(spark, command, parts, schema, scratch)
            # What one part adds to the schema may matter to the others.
            additions = schema_of(read(spark, *closed).select(*TRIPLE))
            if not additions:
                break
            schema += additions
        output = new_part(scratch)
        quadrille(command, "convert", "-", "--keep-labels", "--output", str(output), text=schema)
        found = read(spark, output, *closed).select(*TRIPLE)
        check_exact(triples.union(found), schema)
        write(found.subtract(triples), inferred)


@contextmanager
def step(name: str) -> Iterator[None]:
    started = time.monotonic()
    yield
    print(f"{name}: {time.monotonic() - started:.1f} s", flush=True)


def run(spark: SparkSession, options: argparse.Namespace) -> bool:
    """Runs the four steps, and says whether every file was good."""
    command: str = options.quadrille
    out: Path = options.out.absolute()
    terms = [options.subject, options.predicate, options.object]
    pattern = [term and canonical(command, term) for term in terms]
    path = [canonical(command, term) for term in options.join or []]
    out.mkdir(parents=True)

    with step("ingest"):
        errors = ingest(spark, command, [file.absolute() for file in options.files], out / "quads")
    for file, error in errors.items():
        print(f"{file} was left out\n{error}", file=sys.stderr)
    with step("ask"):
        if any(pattern):
            write(match(spark, out / "quads", pattern), out / "matches")
        if path:
            write(join(spark, out / "quads", *path), out / "joined")
    with step("infer"):
        infer(spark, command, out / "quads", out / "inferred")
    with step("return"):
        result = out / ("joined" if path else "inferred")
        quadrille(command, "convert", str(result), "--keep-labels", "--output", f"{out}/result.qds")
    return not errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="RDF files in any syntax")
    parser.add_argument("--out", type=Path, required=True, help="a new folder for the results")
    parser.add_argument("--master", default=LOCAL_CLUSTER, help="the address of a cluster")
    parser.add_argument("--quadrille", default="quadrille", help="the path of the command")
    for position in ("subject", "predicate", "object"):
        parser.add_argument(f"--{position}", metavar="TERM", help="a term to match, in N-Triples")
    parser.add_argument("--join", nargs=2, metavar="TERM", help="two predicates to follow in turn")
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists already")

    spark = start(options.master)
    try:
        sys.exit(0 if run(spark, options) else 1)
    except Refused as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    finally:
        spark.stop()


if __name__ == "__main__":
    main()
