"""Write the stub that shows editors and mypy every keyword. After changing an option or a function of api.py, run:

python -m scripts.write_signatures
"""

import inspect
import re
import textwrap
from pathlib import Path

from storagecv_fast import api

STUB = Path(__file__).parent.parent / "storagecv_fast/signatures.pyi"
HEAD = """\
# The functions of api.py with their keywords spelled out. Do not edit: run `python -m scripts.write_signatures`.

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from pyarrow import Table

from .model import Explanation
"""


def _type_text(annotation):
    """With the names that `HEAD` imports."""
    return re.sub(r"\b(?!os\.)(?:\w+\.)+(?=[A-Z])", "", inspect.formatannotation(annotation))


def _definition(function):
    signature, lines = inspect.signature(function), []
    for each in signature.parameters.values():
        if each.kind == each.KEYWORD_ONLY and "*," not in lines:
            lines.append("*,")
        default = "" if each.default is each.empty else " = ..." if each.default is ... else f" = {each.default!r}"
        lines.append(f"{each.name}: {_type_text(each.annotation)}{default},")
    parameters, docstring = (
        textwrap.indent(text, "    ") for text in ("\n".join(lines), f'"""{function.__doc__}\n"""')
    )
    return f"def {function.__name__}(\n{parameters}\n) -> {_type_text(signature.return_annotation)}:\n{docstring}\n"


def jobs():
    return [each for each in vars(api).values() if inspect.isfunction(each) and hasattr(each, "__signature__")]


def stub_text():
    return "\n".join([HEAD, *map(_definition, jobs())])


if __name__ == "__main__":
    STUB.write_text(stub_text(), encoding="utf-8", newline="\n")
