"""Gets structured data out of computer-generated text, with templates that look like the text.

>>> import jmatch
>>> jmatch.Template("REPEATED ML - «/item»").parse("- nuts\\n- bolts\\n")
{'item': ['nuts', 'bolts']}
"""

from jmatch._errors import (
    AmbiguousError,
    Error,
    InputError,
    JmatchWarning,
    LimitError,
    NoMatchError,
    RunError,
    TemplateError,
    UsageError,
)
from jmatch._infer import Inferred, infer
from jmatch._native import VERSION
from jmatch._table import Table
from jmatch._template import Template

__version__ = VERSION
__all__ = [
    "AmbiguousError",
    "Error",
    "Inferred",
    "InputError",
    "JmatchWarning",
    "LimitError",
    "NoMatchError",
    "RunError",
    "Table",
    "Template",
    "TemplateError",
    "UsageError",
    "infer",
]
