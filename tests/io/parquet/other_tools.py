"""Checks that Quadrille reads the Parquet of DuckDB, Polars and pycottas, and that they read ours.

other_tools.py QUADRILLE FILE...
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import polars
import pycottas  # type: ignore[import-untyped]


def quadrille(*arguments: str | Path) -> set[bytes]:
    output = subprocess.run([sys.argv[1], *arguments], check=True, stdout=subprocess.PIPE).stdout
    return set(output.splitlines())


def check(work: Path) -> None:
    text = work / "quads.nq"
    ours = work / "ours.parquet"
    # Some readers of RDF text give blank nodes new labels, so there are none.
    quadrille("skolemize", *sys.argv[2:], "--authority", "http://example.org", "--output", text)
    quadrille("convert", text, "--output", ours)
    expected = quadrille("convert", text)
    table = polars.read_parquet(ours)
    assert table.height == len(expected) and table.equals(table.sort(table.columns))
    assert table["g"].null_count() not in (0, table.height), "the sample needs both kinds of graph"
    assert pycottas.verify(str(ours))

    written = work / "written"
    written.mkdir()
    for codec in ("uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4"):
        table.write_parquet(written / f"polars-{codec}.parquet", compression=codec)
        for version in ("v1", "v2"):
            options = f"COMPRESSION {codec}, PARQUET_VERSION {version}, ROW_GROUP_SIZE 2048"
            rows = f"SELECT g AS G, 1 AS extra, o, p AS P, s FROM '{ours}'"
            duckdb.sql(f"COPY ({rows}) TO '{written}/duckdb-{codec}-{version}.parquet' ({options})")
    for column in ("p", "g"):
        table.write_parquet(written / f"polars-by-{column}", partition_by=column)
        options = f"FORMAT PARQUET, PARTITION_BY {column}"
        duckdb.sql(f"COPY (FROM '{ours}') TO '{written}/duckdb-by-{column}' ({options})")
    pycottas.rdf2cottas(str(text), str(written / "pycottas.cottas"))

    subject, predicate = table.row(table.height // 2)[:2]
    patterns = [["-s", subject], ["-p", predicate], ["-g", "default"]]
    slices = [quadrille("match", text, *pattern) for pattern in patterns]
    for path in sorted(written.iterdir()):
        assert quadrille("convert", path) == expected, path.name
        assert [quadrille("match", path, *pattern) for pattern in patterns] == slices, path.name
    assert len(pycottas.search(str(ours), f"{subject} ?p ?o ?g")) == len(slices[0])
    print(f"{len(list(written.iterdir()))} files and folders hold the same {len(expected)} quads.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check(Path(folder))
