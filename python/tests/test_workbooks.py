"""`--xlsx`, read back by openpyxl."""

import os
import pty
import subprocess
import sys
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from openpyxl.utils.escape import unescape
from typed_sample import NAMES, TYPED, TYPED_INPUT

TEAMS_INPUT = "Team a\n- p1\n  goal\n  lead\n- p2\nTotal 2\nTeam none\n"


@pytest.fixture
def workbook(command, tmp_path):
    """Writes a workbook from the text of a template and an input."""

    def write(template, text, *flags, code=0):
        (tmp_path / "t.jmt").write_text(template, encoding="utf-8")
        said = command("t.jmt", "--xlsx", "-o", "o.xlsx", *flags, stdin=text, code=code)
        return said if code else openpyxl.load_workbook(tmp_path / "o.xlsx")

    return write


def values(book):
    """By the name of each sheet. openpyxl leaves Excel's escapes for control characters in."""
    return {
        sheet.title: [
            [unescape(v) if isinstance(v, str) else v for v in row] for row in sheet.values
        ]
        for sheet in book
    }


def test_cells_have_their_types_or_are_text(workbook):
    book = workbook(TYPED, TYPED_INPUT)
    moment = datetime.fromisoformat
    assert values(book)["entry"] == [
        NAMES,
        [
            "007",
            12,
            -1200.5,
            0.0015,
            moment("2026-03-02"),
            time(9, 14),
            moment("2026-03-02 09:14:07"),
            "2026-03-02T09:14:00+01:00",
        ],
        ["=1+2", *[None] * 7],
        [
            "a\x01\x1bü",
            "-123456789012345678",
            "1234567890123456.78",
            0,
            "1899-12-31",
            "23:59:59.000001",
            moment("1969-12-31 23:59:59.250"),
            None,
        ],
    ]
    sheet = book.active
    assert sheet["A3"].data_type == "s"
    formats = [cell.number_format.replace("\\", "") for cell in sheet[2]]
    assert formats == [
        "@",
        "0",
        "0.00",
        "General",
        "yyyy-mm-dd",
        "hh:mm:ss",
        "yyyy-mm-dd hh:mm:ss",
        "@",
    ]
    assert all(cell.font.bold for cell in sheet[1])
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:H4")
    assert sheet.column_dimensions["A"].width < 12 and sheet.column_dimensions["H"].width > 25


def test_each_value_that_became_text_is_warned_about(workbook):
    said = workbook(TYPED, TYPED_INPUT, "--deny-warnings", code=2)
    for name, cause in [
        ("count", "Excel keeps only 15 digits"),
        ("amount", "Excel keeps only 15"),
        ("day", "Excel has no reliable"),
        ("time", "Excel keeps only thousandths"),
        ("moment", "Excel has no time zones"),
    ]:
        assert f"1 value of `{name}` became text, as {cause}" in said
    assert said.count("warning[") == 5


def test_no_rows_give_the_header(workbook):
    assert values(workbook(TYPED, "")) == {"entry": [NAMES]}


def test_nothing_is_lost_without_a_word(workbook):
    assert values(workbook("REPEATED ML x«/a»", "xa\nx\nx\n"))["a"][1:] == [["a"], [None], [None]]
    said = workbook("ML «/title»\nREPEATED ML - «/a»", "t\n", "--deny-warnings", code=2)
    assert "--rows result --rows a" in said


def test_text_that_looks_like_an_escape_stays(workbook, command):
    workbook("ML «/a»", "_x0041\x1b_x0042_\n")
    assert '"_x0041\\u001b_x0042_"' in command(
        "-e", "FORMAT cells", "-e", "ROW a", "-e", "ROW «/a»", "o.xlsx", "--jsonl"
    )


def test_several_rows_give_a_sheet_each(workbook, teams_file):
    source = teams_file.read_text(encoding="utf-8")
    book = workbook(source, TEAMS_INPUT, "--rows", "team", "--rows", "player", "--deny-warnings")
    assert list(values(book).items()) == [
        ("team", [["name", "total"], ["a", "2"], ["none", None]]),
        (
            "player",
            [
                ["team.name", "total", "player.name", "role"],
                ["a", "2", "p1", "goal\nlead"],
                ["a", "2", "p2", None],
            ],
        ),
    ]
    assert "no column for `player`" in workbook(source, TEAMS_INPUT, "--deny-warnings", code=2)


@pytest.mark.parametrize(
    ("template", "text", "sheets"),
    [
        ("ML «/a» «@b»", "1 2", {"result": [["a", "b"], ["1", "2"]]}),
        (
            "BLOCK all\nML «/a»\nREPEATED ML «/history»\nENDBLOCK",
            "1\n_x0041_",
            {"history (2)": [["a", "#text"], ["1", "_x0041_"]]},
        ),
        (
            "REPEATED ML a«/a»\nREPEATED ML b«/A»",
            "a1\nb2",
            {"a": [["#text"], ["1"]], "A (2)": [["#text"], ["2"]]},
        ),
        (f"REPEATED ML «/{'n' * 40}»", "1", {"n" * 31: [["#text"], ["1"]]}),
    ],
)
def test_the_sheets_are_those_of_the_records(workbook, template, text, sheets):
    assert values(workbook(template, text, "--deny-warnings")) == sheets


def test_a_text_that_is_too_long_names_its_line(workbook, tmp_path):
    template = "LOOP\nBLOCK a\nML «/text»\nML end\nENDBLOCK\nENDLOOP"
    assert values(workbook(template, "é" * 32_767 + "\nend"))["a"][1] == ["é" * 32_767]
    before = (tmp_path / "o.xlsx").read_bytes()
    said = workbook(template, "a\nend\n" + "😀" * 16_384 + "\nend", code=2)
    assert "32768 characters" in said and "<stdin>:3:" in said
    in_parts = "BLOCK a\nREPEATED ML «/part»\nENDBLOCK"
    assert "a cell of Excel holds" in workbook(in_parts, "x\n" * 20_000, "--rows", "a", code=2)
    assert (tmp_path / "o.xlsx").read_bytes() == before


def test_further_sheets_follow_a_full_one(command, tmp_path):
    text = "\n" * (2**20 - 2) + "last\nnext\n"
    command("-e", "REPEATED ML «/line»", "--xlsx", "-o", "o.xlsx", stdin=text)
    book = openpyxl.load_workbook(tmp_path / "o.xlsx", read_only=True)
    assert book.sheetnames == ["line", "line (2)"]
    assert list(book["line (2)"].values) == [("#text",), ("next",)]
    first = zipfile.ZipFile(tmp_path / "o.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert '<c r="A1048576"' in first and "<t>last</t>" in first


def test_several_inputs_share_a_workbook(command, tmp_path):
    for name, text in {"a": "1\n", "b": "x\n2\n"}.items():
        (tmp_path / name).write_text(text)
    flags = ["-e", "REPEATED ML «/n as int»", "a", "b", "--xlsx", "--with-filename", "--keep-going"]
    command(*flags, "-o", "o.xlsx", code=4)
    assert values(openpyxl.load_workbook(tmp_path / "o.xlsx")) == {
        "n": [["_file", "#text"], ["a", 1], ["b", 2]]
    }
    command(*flags, "--out-dir", "out", code=4)
    assert values(openpyxl.load_workbook(tmp_path / "out/b.xlsx"))["n"][1:] == [["b", 2]]


def run(*flags, **how):
    line = [sys.executable, "-m", "jmatch", "-e", "REPEATED ML «/line»", *flags]
    return subprocess.run(line, input=b"a\n", stderr=subprocess.PIPE, check=False, **how)


@pytest.mark.parametrize(("flag", "start"), [("--xlsx", b"PK"), ("--parquet", b"PAR1")])
def test_a_pipe_is_written_to_but_no_terminal(flag, start):
    assert run(flag, stdout=subprocess.PIPE).stdout.startswith(start)
    ends = pty.openpty()
    done = run(flag, stdout=ends[1])
    for end in ends:
        os.close(end)
    assert done.returncode == 2 and b"-o result." in done.stderr


def test_a_missing_folder_for_temporary_files_is_named(tmp_path):
    done = run(
        "--xlsx", "-o", tmp_path / "o.xlsx", env={**os.environ, "TMPDIR": str(tmp_path / "no")}
    )
    assert done.returncode == 2 and b"TMPDIR" in done.stderr and not list(tmp_path.iterdir())
