"""Parquet files and `Template.table`, read back by pyarrow, polars, DuckDB and pandas."""

import gc
import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import duckdb
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from typed_sample import NAMES, TYPED, TYPED_INPUT, TYPED_ROWS

import jmatch
from jmatch import Template

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
TYPES = [
    pa.string(),
    pa.int64(),
    pa.decimal128(38, 9),
    pa.float64(),
    pa.date32(),
    pa.time64("us"),
    pa.timestamp("us"),
    pa.timestamp("us", "UTC"),
]
TEAMS_INPUT = "Team a\n- p1\n  goal\n  lead\n- p2\nTotal 2\nTeam none\n"


@pytest.fixture
def parquet(command, tmp_path):
    """Writes a Parquet file from the text of a template and an input."""

    def write(template, text, *flags, code=0):
        (tmp_path / "t.jmt").write_text(template, encoding="utf-8")
        said = command("t.jmt", "--parquet", "-o", "o.parquet", *flags, stdin=text, code=code)
        return said if code else tmp_path / "o.parquet"

    return write


def by_duckdb(relation):
    return relation.to_arrow_table().to_pylist()


@pytest.mark.parametrize("flags", [[], ["--rows", "entry"]])
@pytest.mark.parametrize(("text", "rows"), [(TYPED_INPUT, TYPED_ROWS), ("", [])])
def test_each_reader_gets_each_type_from_parquet(parquet, flags, text, rows):
    path = parquet(TYPED, text, *flags)
    table = pq.read_table(path)
    assert (table.schema.names, table.schema.types) == (NAMES, TYPES)
    assert table.to_pylist() == rows
    assert polars.read_parquet(path).to_dicts() == rows
    assert by_duckdb(duckdb.read_parquet(str(path))) == rows


@pytest.mark.parametrize(("text", "rows"), [(TYPED_INPUT, TYPED_ROWS), ("", [])])
def test_each_reader_gets_each_type_from_a_table(text, rows):
    table = Template(TYPED).table(text)
    assert (len(table), table.columns) == (len(rows), NAMES)
    assert polars.DataFrame(table).to_dicts() == rows
    assert by_duckdb(duckdb.sql('from "table"')) == rows
    frame = table.to_pandas()
    assert [kind.pyarrow_dtype for kind in frame.dtypes] == TYPES
    assert frame.to_dict("records") == rows
    arrow = pa.table(table)
    assert arrow["text"].num_chunks == 0 or _address(arrow) == _address(pa.table(table))
    del table
    gc.collect()
    assert arrow.to_pylist() == rows


def _address(table):
    return table["text"].chunk(0).buffers()[2].address


@pytest.mark.parametrize("name", Template.bundled_names())
def test_a_table_has_the_records_of_each_bundled_template(name):
    template, [sample] = Template.bundled(name, defines=["TYPED"]), SAMPLES.glob(f"{name}.*")
    records, got = list(template.records(sample)), pa.table(template.table(sample)).to_pylist()
    if name == "html-tables":
        # Tables hold tables, which no column can, so that part is JSON.
        got = [{**table, "row": json.loads(table["row"])} for table in got]
    assert records and got == records


def test_nested_records_and_flat_rows(parquet, teams, teams_file):
    source = teams_file.read_text(encoding="utf-8")
    text = TEAMS_INPUT * 30_000
    assert pq.read_table(parquet(source, text)).to_pylist() == list(teams.records(text))
    rows = pq.read_table(parquet(source, TEAMS_INPUT, "--rows", "player")).to_pylist()
    assert rows == list(teams.rows(TEAMS_INPUT, "player"))
    assert rows[0]["role"] == ["goal", "lead"]
    picked = teams.table(TEAMS_INPUT, "player", columns=["role", "total"])
    assert pa.table(picked).to_pydict() == {"role": [["goal", "lead"], []], "total": ["2", "2"]}


def test_a_large_file_is_compressed_and_in_row_groups(parquet):
    count = 1_100_000
    file = pq.ParquetFile(
        parquet("REPEATED ML «/n as int»", "".join(f"{n}\n" for n in range(count)))
    )
    assert file.num_row_groups > 1 and file.metadata.row_group(0).column(0).compression == "SNAPPY"
    assert file.read()["#text"].to_pylist() == list(range(count))


@pytest.mark.parametrize(
    ("kind", "fits", "value", "cause"),
    [
        ("number", "0.1234567890", "0.1234567891", "9 decimals"),
        ("number", "-" + "9" * 29, "1" + "0" * 29, "29 whole digits"),
        ("time", "09:14:00.1234560", "09:14:00.1234567", "microseconds"),
    ],
)
@pytest.mark.parametrize("rows", [None, "b"])
def test_a_value_that_its_column_cannot_hold_names_its_line(
    parquet, tmp_path, kind, fits, value, cause, rows
):
    template = f"LOOP\nBLOCK a\nML «/v as {kind}»\nREPEATED ML - «/b»\nENDBLOCK\nENDLOOP"
    text = f"{fits}\n- x\n{value}\n- y\n- z\n"
    said = parquet(template, text, *(["--rows", rows] if rows else []), code=2)
    assert cause in said and "<stdin>:3:" in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t.jmt"]
    with pytest.raises(jmatch.RunError, match=cause):
        Template(template).table(text, rows)
    assert len(Template(template).table(text, "b", columns=["#text"])) == 3


def test_a_record_that_is_one_value_is_checked_too():
    with pytest.raises(jmatch.RunError, match="9 decimals"):
        Template("REPEATED ML «/v as number»").table("0.1234567891")


def test_several_inputs_share_a_file_or_get_one_each(command, tmp_path):
    (tmp_path / "t.jmt").write_text("REPEATED ML «/n as number»", encoding="utf-8")
    for name, text in {"a": "1\n2.5\n", "b": "", "c": "3\nx\n"}.items():
        (tmp_path / name).write_text(text)
    flags = ["t.jmt", "a", "b", "c", "--parquet", "--with-filename"]
    assert "nothing was written to o" in command(*flags, "-o", "o", code=1)
    assert not (tmp_path / "o").exists()
    command(*flags, "-o", "o", "--keep-going", code=4)
    expected = {"_file": ["a", "a", "c"], "#text": [1, Decimal("2.5"), 3]}
    assert pq.read_table(tmp_path / "o").to_pydict() == expected
    command(*flags, "--out-dir", "out", code=1)
    counts = {path.name: len(pq.read_table(path)) for path in (tmp_path / "out").iterdir()}
    assert counts == {"a.parquet": 2, "b.parquet": 0}


def test_a_failed_run_writes_nothing_to_a_pipe():
    line = [sys.executable, "-m", "jmatch", "-e", "REPEATED ML «/n as int»", "--parquet"]
    text = b"1\n" * 1_500_000 + b"x\n"
    done = subprocess.run(line, input=text, capture_output=True, check=False)
    assert (done.returncode, done.stdout) == (1, b"")


def test_parquet_takes_one_table(parquet):
    assert "only `--xlsx`" in parquet(TYPED, "", "--rows", "day", "--rows", "entry", code=2)


@pytest.mark.parametrize("jobs", [1, 3])
def test_many_paths_keep_their_order(teams, tmp_path, jobs):
    paths = [tmp_path / f"{number}.txt" for number in range(9)]
    for number, path in enumerate(paths):
        path.write_text(f"Team t{number}\n" * (3000 if number == 0 else 1))
    table = pa.table(teams.table(map(str, paths), with_filename=True, jobs=jobs))
    assert table["name"].to_pylist()[2999:] == [f"t{number}" for number in range(9)]
    assert table["_file"].to_pylist()[2999:] == list(map(str, paths))
    assert len(teams.table([])) == 0
    for path in paths[4:]:
        path.write_text("no team\n")
    with pytest.raises(jmatch.NoMatchError) as caught:
        teams.table(paths, jobs=jobs)
    assert caught.value.file == str(paths[4])


@pytest.mark.parametrize("wrong", [{"rows": "players"}, {"columns": ["name"]}, {"jobs": 0}])
def test_wrong_arguments(teams, wrong):
    with pytest.raises(jmatch.UsageError):
        teams.table("", **wrong)


def test_what_has_no_column_is_warned_about_once():
    with pytest.warns(jmatch.JmatchWarning, match="`id`") as warnings:
        Template("ML «@id»\nREPEATED ML «/item»").table("7\na\n")
    assert len(warnings) == 1


def test_an_inferred_table():
    text = "PART   IN STOCK\nnut          40\nbolt          7\nwasher      120\n"
    table = jmatch.infer(text, types=True).table(text)
    assert pa.table(table).to_pydict() == {
        "part": ["nut", "bolt", "washer"],
        "in_stock": [40, 7, 120],
    }
