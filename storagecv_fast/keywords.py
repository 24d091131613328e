"""Show the options in `settings` as a function's own keywords, each with its type, default and help.

This serves `help` and notebooks. Editors and mypy read `signatures.pyi`, made from it by scripts/write_signatures.py.
"""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field
from typing import Any, TypeVar

from . import parsers
from .settings import LARGE_STORAGE_DEFAULTS, OWN_DEFAULTS, options_of

Function = TypeVar("Function", bound=Callable[..., Any])

# For each type that `Settings` holds, what its parser takes: the command line's text, or Python values.
_TAKES: dict[Any, Any] = {
    bool: bool,
    int: int | str,
    float: float | str,
    str: str,
    tuple[int, ...]: int | str | Iterable[int | str],
    tuple[float, ...]: float | str | Iterable[float | str],
    tuple[str, ...]: str | Iterable[str],
    tuple[tuple[float, float], ...]: str | Mapping[float, float] | Iterable[str | Iterable[float]],
    tuple[parsers.Season, ...]: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str],
    parsers.Target: str,
}


def _annotation(option: Field[Any]) -> Any:
    """None stands for the default, so every keyword takes it."""
    if option.type is Any:  # a path or a table of any library
        return Any
    if option.metadata["parse"] is parsers.source:
        return str | os.PathLike[str] | None
    if option.metadata["parse"] is parsers.names:  # a utility may be known by its number
        return _TAKES[tuple[int, ...]] | None
    return next((takes | None for held, takes in _TAKES.items() if option.type in (held, held | None)), Any)


def _describe(option: Field[Any], commands: tuple[str, ...]) -> tuple[Any, str]:
    """An option's default and help. With several commands, a study file decides the command and the defaults."""
    text = option.metadata["help"]
    if len(commands) > 1:
        return ..., text
    default = OWN_DEFAULTS.get(commands[0], {}).get(option.name, option.metadata["default"])
    with_existing = LARGE_STORAGE_DEFAULTS.get(option.name, default)
    if with_existing != default and any(each.name == "existing" for each in options_of(commands[0])):
        text += f" With `existing`, the default is {with_existing}."
    return default, text


def takes_options_of(*commands: str) -> Callable[[Function], Function]:
    """Put the commands' options in place of a function's `**options`, in its signature and its docstring."""

    def decorate(function: Function) -> Function:
        signature, lines = inspect.signature(function), []
        parameters = {name: each for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        for option in (option for command in commands for option in options_of(command)):
            if option.name not in parameters:
                default, text = _describe(option, commands)
                parameters[option.name] = inspect.Parameter(
                    option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=_annotation(option)
                )
                lines.append(f"    {option.name}: {text}")
        function.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *lines])
        return function

    return decorate
