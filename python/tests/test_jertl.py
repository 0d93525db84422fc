import json
import pickle
from collections import OrderedDict
from pathlib import Path

import pytest

import jmatch
from jmatch import jertl

CASES = Path(__file__).resolve().parents[2] / "tests" / "cases" / "jertl.jsonl"


def results(case):
    pattern, data, bindings = case["pattern"], case.get("data"), case.get("bindings")
    return {
        "match": lambda: [found.bindings for found in jertl.match_all(pattern, data)],
        "fill": lambda: [jertl.compile_fill(pattern).fill(**bindings)],
        "transform": lambda: [found.filled for found in jertl.transform_all(pattern, data)],
        "collate": lambda: [found.bindings for found in jertl.collate_all(pattern, **bindings)],
        "infer": lambda: [found.fills for found in jertl.infer_all(pattern, **bindings)],
    }[case["op"]]()


def test_the_conformance_cases():
    cases = [json.loads(line) for line in CASES.read_bytes().splitlines()]
    assert cases
    for case in cases:
        if "error" in case:
            kind = jertl.JertlSyntaxError if case["error"] == "syntax" else jmatch.RunError
            with pytest.raises(kind):
                results(case)
        else:
            # As text, since 1, 1.0 and True are equal in Python.
            got, wanted = (json.dumps(v, sort_keys=True) for v in (results(case), case["results"]))
            assert got == wanted, case["pattern"]


def test_first_results_and_their_parts():
    found = jertl.transform('{"id": n} --> [n]', {"id": 7, "other": 8})
    assert (found.bindings, found.matched, found.filled) == ({"n": 7}, {"id": 7}, [7])
    assert jertl.match("[x]", [1]).matched == [1]
    assert jertl.match("[x]", []) is jertl.transform("[x] --> x", []) is None
    assert jertl.fill("[0, *rest]", rest=[1]) == [0, 1]
    assert jertl.collate("a ~ [x] b ~ [x]", a=[1], b=[1]).matches == {"a": [1], "b": [1]}
    inference = jertl.infer("a ~ [x] --> b := [x, x]", a=[1])
    assert (inference.matches, inference.fills) == ({"a": [1]}, {"b": [1, 1]})
    assert pickle.loads(pickle.dumps(jertl.compile_rule("a ~ 1 -->"))).infer(a=2) is None


def test_python_data():
    data = OrderedDict(a=(1, range(2)), b=-(10**30), c=float("inf"))
    assert jertl.fill("x", x=data) == {"a": [1, [0, 1]], "b": -(10**30), "c": float("inf")}
    for wrong in ({1: 2}, {1}, b"x", object()):
        with pytest.raises(TypeError, match="JSON data"):
            jertl.match("x", [wrong])
    shared = []
    assert jertl.match("[x, x]", [shared, shared])
    shared.append(shared)
    with pytest.raises(ValueError, match="contains itself"):
        jertl.match("x", shared)


def test_deep_data():
    data = []
    for _ in range(50_000):
        data = [data]
    value, depth = jertl.match("[x]", data).bindings["x"], 0
    while value:
        value, depth = value[0], depth + 1
    assert depth == 49_999
