"""Typer options from the list in `settings`. Values stay text here; `Settings.parse` checks them."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any, get_args, get_origin

import typer

from ..parsers import Choice, Parser
from ..settings import OWN_DEFAULTS, Settings, dashed, options_of

# An option that holds several values may be typed several times. They are joined by commas, unless they can hold one.
REPEATABLE = {item.name for item in fields(Settings) if tuple in map(get_origin, (item.type, *get_args(item.type)))}
LISTS = REPEATABLE - {"utility", "scenario", "season", "zone"}


def completing(parse: Parser) -> Callable[[str], list[str]] | None:
    """What the shell offers for an option with this parser. Where nothing is offered, it completes paths."""
    if not isinstance(parse, Choice):
        return None

    def offer(incomplete: str) -> list[str]:
        earlier = incomplete.split(",")[:-1] if parse.is_list else []
        return [",".join([*earlier, word]) for word in parse.known if word not in earlier]

    return offer


def with_settings(command: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a function that takes `**options` the command's options as parameters."""

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        signature = inspect.signature(function)
        parameters = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        for item in options_of(command):
            default, is_flag = (
                OWN_DEFAULTS.get(command, {}).get(item.name, item.metadata["default"]),
                not item.metadata["metavar"],
            )
            text = item.metadata["help"] + ("" if default is None or is_flag else f" [default: {default}]")
            option = typer.Option(
                False if is_flag else None,
                dashed(item.name),
                metavar=item.metadata["metavar"] or None,
                help=text,
                show_default=False,
                autocompletion=completing(item.metadata["parse"]),
            )
            kind = bool if is_flag else list[str] if item.name in REPEATABLE else str
            parameters.append(
                inspect.Parameter(item.name, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=kind)
            )
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        function.__annotations__ = {each.name: each.annotation for each in parameters}
        return function

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were typed. One that was typed twice has both values."""
    typed = {name: value for name, value in options.items() if value not in (None, False, [], ())}
    return {name: ",".join(value) if name in LISTS else value for name, value in typed.items()}
