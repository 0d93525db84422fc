import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import jmatch

PROJECT = Path(__file__).resolve().parents[2]
TEAMS = """\
LOOP
  BLOCK team
    ML Team «@name»
    LOOP
      BLOCK player
        ML - «/name»
        REPEATED ML   «/role»
      ENDBLOCK
    ENDLOOP
    OPT ML Total «/total»
  ENDBLOCK
ENDLOOP
"""


@pytest.fixture
def teams_file(tmp_path):
    path = tmp_path / "teams.jmt"
    path.write_text(TEAMS, encoding="utf-8")
    return path


@pytest.fixture
def teams(teams_file):
    return jmatch.Template.from_file(teams_file)


@pytest.fixture
def command(tmp_path):
    """Runs the package's own `jmatch` command."""

    def run(*arguments, stdin="", code=0):
        line = [sys.executable, "-m", "jmatch", *map(str, arguments)]
        done = subprocess.run(
            line, input=stdin, capture_output=True, encoding="utf-8", cwd=tmp_path, check=False
        )
        assert done.returncode == code, done.stderr
        return done.stderr if code else done.stdout

    return run


@pytest.fixture
def run_page(tmp_path, monkeypatch):
    """Runs the examples in the `pycon` fences of a page, beside a copy of the samples."""

    def run(page, **names):
        text = (PROJECT / "docs" / page).read_text(encoding="utf-8")
        shutil.copytree(PROJECT / "samples", tmp_path / "samples")
        monkeypatch.chdir(tmp_path)
        examples = "\n".join(re.findall(r"(?ms)^```pycon\n(.*?)^```", text))
        test = doctest.DocTestParser().get_doctest(examples, names, page, page, 0)
        failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
        assert tried and not failed

    return run
