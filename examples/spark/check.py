"""Checks that each step on Spark gives what one Quadrille process gives.

    check.py QUADRILLE FIRST SECOND FILE...

FIRST and SECOND are predicates that the files join on, in N-Triples.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import rdf_on_spark
from pyspark.sql import SparkSession
from rdf_on_spark import INFER, LOCAL_CLUSTER, RDFS, TYPE, Refused, quadrille


def compare(command: str, result: Path, alone: list[str]) -> set[str]:
    """Checks that a result has the lines that the command gives alone, and returns them."""
    expected = set(quadrille(command, *alone).split("\n")) - {""}
    found = set(quadrille(command, "convert", str(result), "--keep-labels").split("\n")) - {""}
    assert expected, f"there is nothing to compare {result.name} with"
    assert found == expected, f"{result.name} differs in {list(found ^ expected)[:5]}"
    print(f"{result.name}: the same {len(found)} quads")
    return found


def check_steps(
    spark: SparkSession, command: str, path: list[str], files: list[str], work: Path
) -> None:
    bad = work / "bad.ttl"
    bad.write_text("<urn:s> <urn:p> <urn:o> .\n<urn:s> oops .")
    out = work / "out"
    options = argparse.Namespace(
        quadrille=command,
        out=out,
        files=[*map(Path, files), bad],
        subject=None,
        predicate=path[0],
        object=None,
        join=path,
    )
    assert not rdf_on_spark.run(spark, options), "the bad file is not reported"

    # One process merges the files. That is the same but for the labels of blank nodes.
    quadrille(command, "convert", *files, "--output", f"{work}/merged.qds")
    quadrille(command, "diff", f"{work}/merged.qds", f"{out}/quads")

    first, second = path
    query = f"CONSTRUCT {{ ?a {second} ?c }} WHERE {{ ?a {first} ?b . ?b {second} ?c }}"
    whole = f"{work}/whole.qds"
    quadrille(command, "convert", f"{out}/quads", "--keep-labels", "--output", whole)
    union = f"{work}/union.qds"
    quadrille(command, "convert", whole, "--union", "--output", union)
    for name, alone in [
        ("matches", ["match", whole, "--predicate", first]),
        ("joined", ["query", union, "--query", query, "--to", "nq"]),
        ("inferred", [*INFER, whole]),
        ("result.qds", ["query", union, "--query", query, "--to", "nq"]),
    ]:
        compare(command, out / name, alone)


def check_small_cases(spark: SparkSession, command: str, work: Path) -> None:
    def ingest(name: str, *texts: str) -> Path:
        files = [work / f"{name}-{number}.nt" for number in range(len(texts))]
        for file, text in zip(files, texts):
            file.write_text(text)
        assert rdf_on_spark.ingest(spark, command, files, work / name) == {}
        return work / name

    hostile = "\"x' OR '1' = '1\"@EN"
    folder = ingest(
        "values", f"_:a <urn:p> {hostile} .", f'_:a <urn:p> {hostile} .\n_:a <urn:p> "y" .'
    )
    term = rdf_on_spark.canonical(command, hostile)
    rows = rdf_on_spark.match(spark, folder, [None, None, term]).collect()
    assert len(rows) == 2 and rows[0].s != rows[1].s, rows

    # Each line is a part. The second adds to the schema, which makes the third add to it too.
    rdf_on_spark.PART_ROWS = 1
    lines = [
        f"<urn:under> <{RDFS}subPropertyOf> <{RDFS}subPropertyOf> .",
        f"<urn:narrower> <urn:under> <{RDFS}subClassOf> .",
        "<urn:Cat> <urn:narrower> <urn:Animal> .",
        f"<urn:tom> {TYPE} <urn:Cat> .",
    ]
    folder = ingest("rounds", "\n".join(lines))
    rdf_on_spark.infer(spark, command, folder, work / "rounds-inferred")
    found = compare(command, work / "rounds-inferred", [*INFER, str(folder)])
    assert f"<urn:tom> {TYPE} <urn:Animal> ." in found

    # A literal as a class is harmless, until a range gives it a superclass.
    lines = [f'<urn:p> <{RDFS}range> "xsd:string" .', "<urn:a> <urn:p> <urn:b> ."]
    folder = ingest("literal", "\n".join(lines))
    rdf_on_spark.infer(spark, command, folder, work / "literal-inferred")
    compare(command, work / "literal-inferred", [*INFER, str(folder)])
    lines += [f"<urn:q> <{RDFS}range> <{RDFS}Datatype> .", '<urn:c> <urn:q> "xsd:string" .']
    try:
        rdf_on_spark.infer(spark, command, ingest("datatype", "\n".join(lines)), work / "refused")
    except Refused as error:
        assert "neither an IRI nor a blank node" in str(error), error
    else:
        raise AssertionError("a literal with a superclass is not refused")


def check_killed_worker(spark: SparkSession, command: str, work: Path) -> None:
    """The first attempt writes its part, and is then killed."""
    dying = work / "dying"
    dying.write_text(f'#!/bin/sh\n"{command}" "$@" || exit\n! mkdir "$0.once" || kill -9 $$\n')
    dying.chmod(0o755)
    file = work / "killed.nt"
    file.write_text("_:a <urn:p> <urn:o> .")
    assert rdf_on_spark.ingest(spark, str(dying), [file], work / "killed") == {}
    assert rdf_on_spark.read(spark, work / "killed").count() == 1


def main() -> None:
    name, first, second, *files = sys.argv[1:]
    command = str(Path(shutil.which(name) or name).absolute())
    spark = rdf_on_spark.start(LOCAL_CLUSTER)
    spark.sparkContext.addPyFile(rdf_on_spark.__file__)
    # Even a sample then has several parts.
    size = sum(Path(file).stat().st_size for file in files)
    rdf_on_spark.PART_ROWS = min(rdf_on_spark.PART_ROWS, size // 100)
    try:
        with tempfile.TemporaryDirectory() as work:
            check_steps(spark, command, [first, second], files, Path(work))
            check_small_cases(spark, command, Path(work))
            check_killed_worker(spark, command, Path(work))
    finally:
        spark.stop()
    print("Spark gives what one process gives.")


if __name__ == "__main__":
    main()
