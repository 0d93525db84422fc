import gc
import gzip
import io
import json
import logging
import pickle
import shutil
import weakref
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path

import pandas
import pytest

import jmatch
from jmatch import Template

TEXT = 'Team röd\n- p1\n  goal "A"\\\n  lead\t\n- p2\nTotal 2\nTeam blue\n- p3\n'
SAMPLES = Path(__file__).resolve().parents[2] / "samples"


def lines(text):
    return [json.loads(line) for line in text.split("\n")[:-1]]


def test_every_form_is_what_the_command_gives(teams, teams_file, command):
    def run(*flags):
        return command(teams_file, *flags, stdin=TEXT)

    assert teams.parse(TEXT) == json.loads(run("--json"))
    assert list(teams.records(TEXT)) == lines(run("--jsonl"))
    assert list(teams.rows(TEXT, "player")) == lines(run("--jsonl", "--rows", "player"))
    assert teams.to_xml(TEXT, root="teams") == run("--root", "teams")
    assert teams.to_xml(TEXT, compact=True) == run("--compact")
    assert teams.to_csv(TEXT, "player", delimiter=";") == run("--rows", "player", "--delimiter=;")
    with pytest.warns(jmatch.JmatchWarning):
        assert teams.to_csv(TEXT) == run("--csv")


@pytest.mark.parametrize("name", Template.bundled_names())
def test_bundled_templates_give_what_the_command_gives(name, command):
    sample = min(SAMPLES.glob(f"{name}.*"))
    template = pickle.loads(pickle.dumps(Template.bundled(name)))
    parsed = json.dumps(template.parse(sample), default=as_in_json)
    assert json.loads(parsed) == json.loads(command(f"@{name}", sample, "--json"))


def as_in_json(value):
    if isinstance(value, Decimal):
        return float(value)
    # The samples have thousandths of a second, where they have any fraction.
    return value.isoformat().removesuffix("000")


def test_rows_make_a_data_frame(teams):
    frame = pandas.DataFrame(teams.rows(TEXT, "player"))
    assert list(frame.columns) == teams.columns("player")
    assert list(frame["player.name"]) == ["p1", "p2", "p3"]
    assert list(frame["team.name"]) == ["röd", "röd", "blue"]


def test_every_kind_of_input(teams, tmp_path):
    data, path = TEXT.encode(), tmp_path / "teams.txt"
    path.write_bytes(data)
    expected = teams.parse(TEXT)
    for source in (data, bytearray(data), memoryview(data), gzip.compress(data), path):
        assert teams.parse(source) == expected
        assert list(teams.records(source)) == expected["team"]
    for buffering in (0, -1):
        with open(path, "rb", buffering=buffering) as file:
            assert teams.parse(file) == expected
            file.seek(0)
            assert list(teams.records(file)) == expected["team"]
    assert teams.parse(TEXT.encode("cp850"), encoding="cp850") == expected


def test_wrong_arguments_say_what_is_wanted(teams, tmp_path):
    with pytest.raises(TypeError, match="'rb'"):
        teams.parse(io.StringIO(TEXT))
    with pytest.raises(TypeError, match="not int"):
        teams.records(7)
    with pytest.raises(TypeError, match="'encodings'"):
        teams.parse(TEXT, encodings="utf-8")
    with pytest.raises(TypeError, match="from_file"):
        Template(tmp_path)
    with pytest.raises(TypeError, match="list of symbols"):
        Template("", defines="DEBUG")
    with pytest.raises(UnicodeEncodeError):
        teams.parse("Team \udc80\n")
    with pytest.raises(ValueError, match="no limit called"):
        Template("", limits={"step": 1})
    with pytest.raises(jmatch.UsageError, match="did you mean `player`"):
        teams.rows(TEXT, "players")
    with pytest.raises(jmatch.UsageError, match="one character"):
        teams.to_csv(TEXT, delimiter="\\t")
    with pytest.raises(FileNotFoundError, match="absent"):
        teams.parse(tmp_path / "absent")
    with pytest.raises(FileNotFoundError, match="absent"):
        Template.from_file(tmp_path / "absent")


def test_a_file_name_given_as_str_is_pointed_out(teams, teams_file):
    with pytest.raises(jmatch.NoMatchError, match="pass Path"):
        teams.parse(str(teams_file))


@pytest.mark.parametrize(
    ("kind", "source", "text", "line"),
    [
        (jmatch.TemplateError, "ML a\nENDLOOP", "", 2),
        (jmatch.NoMatchError, "REPEATED ML a", "a\na\nb\n", 3),
        (jmatch.AmbiguousError, "OPT ML «/a»\nOPT ML «/b»", "x\n", 1),
        (jmatch.RunError, "ML «=unset»", "x\n", 1),
        (jmatch.LimitError, "ML «»", "x" * 200, 1),
        (jmatch.InputError, "REPEATED ML «»", b"\xef\xbb\xbfa\n\xff\n", 2),
    ],
)
def test_errors_have_a_class_and_a_place(kind, source, text, line):
    with pytest.raises(kind) as caught:
        Template(source, limits={"line": 100}).parse(text)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert type(error) is kind and isinstance(error, jmatch.Error)
        assert error.line == line and error.column >= 1 and error.code
        assert f"{error.file}:{line}:" in str(error) == error.message


def test_warnings_point_at_the_caller():
    template = Template("ML «@id»\nREPEATED ML «/item»")
    with pytest.warns(jmatch.JmatchWarning, match="`id`") as caught:
        assert list(template.records("7\na\n")) == ["a"]
    assert [(w.filename, w.message.code) for w in caught] == [(__file__, "dropped-attributes")]


def test_defines_variables_and_formatters():
    template = Template(
        "FORMAT words\n$IFDEF ALL\nREPEATED ML «=sign»«/word»\n$ENDIF",
        defines=["ALL"],
        formatters={"words": lambda text: text.replace(" ", "\n")},
    )
    assert template.parse("#a #b", variables={"sign": "#"}) == {"word": ["a", "b"]}


def test_includes_and_scripts_can_be_forbidden(teams_file):
    with pytest.raises(jmatch.TemplateError, match="includes are off"):
        Template(f"$INCLUDE {teams_file}", allow_include=False)
    with pytest.raises(jmatch.TemplateError, match="js"):
        Template("ML «^js«,»1»", allow_js=False)


def test_functions():
    inner = Template("ML «/key|upper»=«»", functions={"upper": str.upper})
    functions = {"key": lambda pair: inner.parse(pair)["key"], "join": lambda *all: "+".join(all)}
    template = Template("ML «/a|key»\nSET «/b» «^join«,»1«,»2«,»3»", functions=functions)
    assert template.parse("x=1") == {"a": "X", "b": "1+2+3"}
    assert list(template.records("x=1")) == [{"a": "X"}, {"b": "1+2+3"}]
    with pytest.raises(jmatch.TemplateError, match="takes 1 argument"):
        Template("ML «^key«,»1«,»2»", functions=functions)


@pytest.mark.parametrize("run", [Template.parse, lambda *both: list(Template.records(*both))])
def test_the_exception_of_a_function(run):
    def template(function):
        return Template("ML «/n|f»", functions={"f": function})

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(jmatch.RunError, match="invalid literal") as caught:
        run(template(lambda text: str(int(text))), "x")
    assert isinstance(caught.value.__cause__, ValueError)
    with pytest.raises(jmatch.RunError, match="must return a str, not int"):
        run(template(len), "x")
    with pytest.raises(KeyboardInterrupt):
        run(template(stop), "x")


def test_a_cycle_through_a_function_is_collected():
    class Parser:
        def __init__(self):
            self.template = Template("ML «/a|same»", functions={"same": self.same})

        def same(self, text):
            return text

    parser = weakref.ref(Parser())
    gc.collect()
    assert parser() is None


def test_rejected_records_are_handed_over():
    rejected = []
    result = Template("REPEATED ML - «/item»").parse(
        "- a\noops\n- b\n", on_reject=lambda why, text: rejected.append((why.line, text))
    )
    assert (result, rejected) == ({"item": ["a", "b"]}, [(2, "oops\n")])


def test_debug_lines_are_logged(caplog):
    with caplog.at_level(logging.DEBUG, "jmatch"):
        Template("ML «v»\nDW got «=v»").parse("100%s")
    assert caplog.messages == ["got 100%s"]


def test_a_pickle_needs_no_files(tmp_path):
    # Both folders have a `part.jmt` that includes a `tag.jmt`.
    folder = tmp_path / "templates"
    for name in "ab":
        (folder / name).mkdir(parents=True)
        (folder / name / "outer.jmt").write_text("$INCLUDE part.jmt")
        (folder / name / "part.jmt").write_text("$IFDEF ON\n  $include tag.jmt\n$ENDIF")
        (folder / name / "tag.jmt").write_text(f"ML «/{name}|upper»", encoding="utf-8")
    includes = "$INCLUDE a/outer.jmt\n$DEFINE ON\n$INCLUDE a/outer.jmt\n$INCLUDE b/outer.jmt"
    (folder / "main.jmt").write_text(includes)
    template = Template.from_file(folder / "main.jmt", functions={"upper": str.upper})
    shutil.rmtree(folder)
    for _ in range(2):
        template = pickle.loads(pickle.dumps(template))
        assert template.parse("x\ny\n") == {"a": "X", "b": "Y"}
        with pytest.raises(jmatch.NoMatchError, match=r"b.tag\.jmt:1"):
            template.parse("x\n")


def test_deep_results():
    template = Template(
        "DEFTEMPLATE nest\nBLOCK n\nML (\nOPT CALLTEMPLATE nest\nML )\nENDBLOCK\nENDTEMPLATE\n"
        "CALLTEMPLATE nest"
    )
    value, depth = template.parse("(\n" * 20_000 + ")\n" * 20_000), 0
    while value := value["n"]:
        depth += 1
    assert depth == 20_000


def test_types_give_python_objects():
    template = Template(
        "BLOCK r\nML «@a as int» «/b as number» «/c as float» «/d as date» «/e as time» «/f as int?»"
        "\nML «/g as datetime» «/h as datetime(%Y%m%d%H%M%z)»\nENDBLOCK"
    )
    text = "07 1.50 1D3 2026-3-2 9:14:00.123456789 \n2026-03-02 09:14:00.5 202603020914-0130\n"
    west = timezone(-timedelta(hours=1, minutes=30))
    expected = {
        "a": 7,
        "b": Decimal("1.50"),
        "c": 1000.0,
        "d": date(2026, 3, 2),
        "e": time(9, 14, 0, 123456),
        "f": None,
        "g": datetime(2026, 3, 2, 9, 14, 0, 500000),
        "h": datetime(2026, 3, 2, 9, 14, tzinfo=west),
    }
    found = [template.parse(text)["r"], *template.records(text), *template.rows(text, "r")]
    assert repr(found) == repr([expected] * 3)
