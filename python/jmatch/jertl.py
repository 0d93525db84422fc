"""The functions of the package `jertl`, on jmatch's engine: `from jmatch import jertl`.

Data is JSON as Python holds it: mappings with `str` keys, sequences, `str`, `int`, `float`, `bool`
and None. Results are copies, made of `dict` and `list`.
"""

from collections.abc import Iterator
from typing import Any, ClassVar

from jmatch import _native
from jmatch._errors import RunError, TemplateError

__all__ = [
    "collate",
    "collate_all",
    "compile_collate",
    "compile_fill",
    "compile_match",
    "compile_rule",
    "compile_transform",
    "fill",
    "infer",
    "infer_all",
    "match",
    "match_all",
    "transform",
    "transform_all",
]

# The names of `jertl.exceptions`.
JertlSyntaxError = TemplateError
JertlFillException = JertlInterpreterException = RunError


class _Result:
    def __init__(self, solution: _native.Solution) -> None:
        self._solution = solution

    @property
    def bindings(self) -> dict[str, Any]:
        """The value of each variable."""
        return self._solution.bindings()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.bindings!r}>"


class Match(_Result):
    """One way in which a structure fits."""

    @property
    def matched(self) -> Any:
        """The part of the data that the structure describes."""
        return self._solution.matched()


class Transformation(Match):
    """One way in which the first structure of a transform fits."""

    @property
    def filled(self) -> Any:
        """The second structure, filled."""
        return self._solution.result()


class Collation(_Result):
    """One way in which all matchers fit."""

    @property
    def matches(self) -> Any:
        """A dict of the part of each target that its structure describes."""
        return self._solution.matched()


class Inference(Collation):
    """One way in which the matchers of a rule fit."""

    @property
    def fills(self) -> Any:
        """A dict of the value of each setter."""
        return self._solution.result()


class _Compiled:
    _OPERATION: ClassVar[str]

    def __init__(self, text: str) -> None:
        self._text, self._pattern = text, _native.Pattern(text, self._OPERATION)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self._text,)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._text!r})"


class Matcher(_Compiled):
    """A compiled structure to match."""

    _OPERATION = "match"

    def match_all(self, data: object) -> Iterator[Match]:
        return map(Match, self._pattern.solutions(data))

    def match(self, data: object) -> Match | None:
        return next(self.match_all(data), None)


class Filler(_Compiled):
    """A compiled structure to fill."""

    _OPERATION = "fill"

    def fill(self, /, **bindings: object) -> Any:
        return next(self._pattern.solutions(bindings)).result()


class Transformer(_Compiled):
    """A compiled `structure --> structure`."""

    _OPERATION = "transform"

    def transform_all(self, data: object) -> Iterator[Transformation]:
        return map(Transformation, self._pattern.solutions(data))

    def transform(self, data: object) -> Transformation | None:
        return next(self.transform_all(data), None)


class Collator(_Compiled):
    """A compiled `target ~ structure …`."""

    _OPERATION = "collate"

    def collate_all(self, /, **bindings: object) -> Iterator[Collation]:
        return map(Collation, self._pattern.solutions(bindings))

    def collate(self, /, **bindings: object) -> Collation | None:
        return next(self.collate_all(**bindings), None)


class Rule(_Compiled):
    """A compiled `target ~ structure … --> name := structure …`."""

    _OPERATION = "infer"

    def infer_all(self, /, **bindings: object) -> Iterator[Inference]:
        return map(Inference, self._pattern.solutions(bindings))

    def infer(self, /, **bindings: object) -> Inference | None:
        return next(self.infer_all(**bindings), None)


def compile_match(structure: str) -> Matcher:
    """Compiles `structure` once, for matching many times."""
    return Matcher(structure)


def match(structure: str, data: object) -> Match | None:
    """The first way in which `structure` fits `data`, if there is one."""
    return Matcher(structure).match(data)


def match_all(structure: str, data: object) -> Iterator[Match]:
    """Each way in which `structure` fits `data`, found when it is asked for."""
    return Matcher(structure).match_all(data)


def compile_fill(structure: str) -> Filler:
    """Compiles `structure` once, for filling many times."""
    return Filler(structure)


def fill(structure: str, **bindings: object) -> Any:
    """`structure`, with the values of `bindings` for its variables."""
    return Filler(structure).fill(**bindings)


def compile_transform(transform: str) -> Transformer:
    """Compiles `transform` once, for use on many values."""
    return Transformer(transform)


def transform(transform: str, data: object) -> Transformation | None:
    """The first way in which `transform` applies to `data`, if there is one."""
    return Transformer(transform).transform(data)


def transform_all(transform: str, data: object) -> Iterator[Transformation]:
    """Each way in which `transform` applies to `data`."""
    return Transformer(transform).transform_all(data)


def compile_collate(collation: str) -> Collator:
    """Compiles `collation` once, for use on many sets of bindings."""
    return Collator(collation)


def collate(collation: str, **bindings: object) -> Collation | None:
    """The first way in which all matchers fit their targets, if there is one."""
    return Collator(collation).collate(**bindings)


def collate_all(collation: str, **sources: object) -> Iterator[Collation]:
    """Each way in which all matchers fit their targets."""
    return Collator(collation).collate_all(**sources)


def compile_rule(rule: str) -> Rule:
    """Compiles `rule` once, for use on many sets of bindings."""
    return Rule(rule)


def infer(rule: str, **sources: object) -> Inference | None:
    """The first way in which `rule` applies, if there is one."""
    return Rule(rule).infer(**sources)


def infer_all(rule: str, **sources: object) -> Iterator[Inference]:
    """Each way in which `rule` applies."""
    return Rule(rule).infer_all(**sources)
