import doctest

import jmatch


def test_the_python_page(run_page):
    run_page("python.md")


def test_the_package_docstring():
    assert doctest.testmod(jmatch) == (0, 2)
