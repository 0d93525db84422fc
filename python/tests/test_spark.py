"""On a real cluster of two executors, against the command's output on the same files."""

import gzip
import json
import os
import shutil
import sys

import pytest
from pyspark.errors import PythonException
from pyspark.sql import SparkSession
from typed_sample import TYPED, TYPED_INPUT, TYPED_ROWS

import jmatch
import jmatch.spark
from jmatch import Template

TREE = """\
DEFTEMPLATE node
  BLOCK node
    ML («@name»
    REPEATED CALLTEMPLATE node
    ML )
  ENDBLOCK
ENDTEMPLATE
LOOP
  ALT
    CALLTEMPLATE node
  NEXTALT
    BLOCK entry
      ML entry «/id»
      BLOCK fields
        REPEATED ML «key:\\w+»=«value»
        SET «/«=key»» «=value»
      ENDBLOCK
    ENDBLOCK
  ENDALT
ENDLOOP
"""


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        pytest.skip("Spark needs Java")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        builder = SparkSession.builder.master("local-cluster[2,1,1024]")
        settings = {
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.driver.host": "127.0.0.1",
            "spark.task.maxFailures": "1",
            "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
        }
        with builder.config(map=settings).getOrCreate() as session:
            yield session


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "in put"
    (folder / "deeper").mkdir(parents=True)
    for number in range(6):
        text = f'Team t{number} "é"\\\n- p1\n  goal\n  lead\n- p2\nTotal 2\nTeam none\n'
        (folder / f"{number}.txt").write_text(text * (number + 1), encoding="utf-8")
    (folder / "deeper" / "wide.txt").write_text("Team wide\r\n- ü\r\n", encoding="utf-16")
    (folder / "deeper" / "packed.txt.gz").write_bytes(gzip.compress(b"Team packed\n- p\n"))
    return folder


def by_file(records):
    """The records of each file in their order, by the file's own name."""
    files = {}
    for record in records:
        files.setdefault(os.path.basename(record.pop("_file")), []).append(record)
    return files


def collected(frame):
    return by_file(row.asDict(recursive=True) for row in frame.collect())


@pytest.mark.parametrize("rows", [None, "player"])
def test_a_directory_gives_what_the_command_gives(spark, folder, teams, teams_file, command, rows):
    flags = ["--jsonl", "--with-filename", *(["--rows", rows] if rows else [])]
    expected = by_file(map(json.loads, command(teams_file, folder, *flags).splitlines()))
    teams_file.unlink()
    for passed_over in (".hidden", "_SUCCESS"):
        (folder / passed_over).write_text("no team")
    frame = jmatch.spark.read(spark, folder, teams, rows=rows)
    assert frame.schema == jmatch.spark.schema(teams, rows=rows)
    assert frame.rdd.getNumPartitions() > 1
    assert len(expected) == 8 and collected(frame) == expected


def test_whole_files_from_a_glob(spark, folder, teams, teams_file, command):
    (folder / "e.txt").touch()
    frame = jmatch.spark.read(spark, f"{folder}/[01e].txt", teams, whole=True)
    assert collected(frame) == {
        name: [json.loads(command(teams_file, folder / name, "--json"))]
        for name in ("0.txt", "1.txt")
    }


def test_recursive_and_built_parts_are_json(spark, tmp_path):
    (tmp_path / "tree.txt").write_text('(a\n(b "\n(c\n)\n)\n)\nentry 7\nsize=2\n')
    template = Template(TREE)
    tree, entry = template.records(tmp_path / "tree.txt")
    first, second = collected(jmatch.spark.read(spark, tmp_path, template))["tree.txt"]
    assert (first["entry"], first["node"]["name"], second["node"]) == (None, "a", None)
    assert json.loads(first["node"]["node"]) == tree["node"]["node"]
    assert json.loads(second["entry"]["fields"]) == entry["entry"]["fields"] == {"size": ["2"]}


def test_functions_variables_and_more_than_one_batch(spark, tmp_path):
    items = [f"{number:0999}" for number in range(5000)]
    (tmp_path / "items.txt").write_text("".join(f"- {item}\n" for item in items))
    template = Template("REPEATED ML «=dash» «/item|tag»", functions={"tag": lambda t: f"#{t}"})
    frame = jmatch.spark.read(spark, tmp_path, template, variables={"dash": "-"})
    assert collected(frame) == {"items.txt": [{"#text": f"#{item}"} for item in items]}


def test_typed_values_have_typed_columns(spark, tmp_path):
    (tmp_path / "a.txt").write_text(TYPED_INPUT, encoding="utf-8")
    template = Template(TYPED)
    frame = jmatch.spark.read(spark, tmp_path, template, mode="PERMISSIVE").drop("_file", "_error")
    kinds = "string bigint decimal(38,9) double date string timestamp_ntz timestamp"
    assert [kind for _, kind in frame.dtypes] == kinds.split()
    expected = [{**row, "time": row["time"] and row["time"].isoformat()} for row in TYPED_ROWS]
    rows = [row.asDict() for row in frame.collect()]
    # Spark gives a moment in the zone of this machine, without naming that.
    assert [
        {**row, "moment": row["moment"] and row["moment"].astimezone()} for row in rows
    ] == expected


def test_a_file_that_does_not_fit(spark, folder, teams):
    (folder / "bad.txt").write_text("Team first\nTeam second\noops\n")

    def read(mode):
        return collected(jmatch.spark.read(spark, folder, teams, mode=mode))

    with pytest.raises(PythonException, match=r"(?s)NoMatchError.*bad\.txt:3:1"):
        read("FAILFAST")
    kept, dropped = read("permissive"), read("DROPMALFORMED")
    [bad] = kept.pop("bad.txt")
    assert "bad.txt:3:1" in bad.pop("_error") and set(bad.values()) == {None}
    assert {record.pop("_error") for records in kept.values() for record in records} == {None}
    assert len(kept) == 8 and kept == dropped


def test_the_schema_comes_from_the_template(teams):
    def shown(template, **how):
        return jmatch.spark.schema(template, **how).simpleString()

    player = "array<struct<name:string,role:array<string>>>"
    assert shown(teams) == f"struct<_file:string,name:string,player:{player},total:string>"
    built = Template("ML «key»\nML «/«=key»»")
    assert shown(built, mode="PERMISSIVE") == "struct<_file:string,_json:string,_error:string>"
    with pytest.warns(jmatch.JmatchWarning, match="`id`"):
        shown(Template("ML «@id»\nREPEATED ML «/item»"))


@pytest.mark.parametrize(
    "wrong",
    [
        {"rows": "players"},
        {"rows": "player", "whole": True},
        {"mode": "LENIENT"},
        {"mode": "PERMISSIVE", "error_column": "Total"},
        {"encoding": "utf-9"},
    ],
)
def test_wrong_arguments_fail_before_any_job(teams, wrong):
    with pytest.raises(jmatch.UsageError):
        jmatch.spark.read(None, "anywhere", teams, **wrong)


def test_a_path_that_exists_is_no_glob(spark, tmp_path):
    named = ["r[1].txt", "r{1,2}.txt", "r?.txt", "r*.txt", "r\\1.txt", "d[1]/r.txt", "_day=1"]
    for name in [*named, "r1.txt", "d1/r.txt"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)

    def read(paths):
        frame = jmatch.spark.read(spark, paths, Template("ML «/text»"), whole=True)
        return sorted(row.text for row in frame.collect())

    assert read([tmp_path / name for name in named]) == sorted(named)
    others = [tmp_path / "d[1]", f"file:{tmp_path}/r[1].txt", tmp_path / "r[0-9].txt"]
    assert read(others) == ["d[1]/r.txt", "r1.txt", "r[1].txt"]


@pytest.mark.parametrize(
    ("name", "text"), [("empty", ""), (".a", "x"), ("_a", "x"), ("a._COPYING_", "x")]
)
def test_a_named_file_that_spark_passes_over_is_an_error(spark, teams, tmp_path, name, text):
    path = tmp_path / name
    path.write_text(text)
    assert spark.read.format("binaryFile").load(str(path)).count() == 0
    with pytest.raises(jmatch.UsageError, match="would pass over"):
        jmatch.spark.read(spark, [tmp_path, path], teams)


def test_the_spark_page(spark, run_page):
    run_page("spark.md", spark=spark)
