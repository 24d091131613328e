"""A command's help: what it does, examples, and then its options under the questions that they answer."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from typer.core import TyperArgument, TyperCommand

UNGROUPED = "Other options"


class Guide(NamedTuple):
    examples: Sequence[str]  # without the leading `storagecv`
    groups: Mapping[str, str]  # each question, and the options that answer it, in the order shown


def example_lines(example: str, width: int) -> list[str]:
    """Broken only before an option, and so that it can still be pasted into a shell."""
    command, *options = example.split(" --")
    lines = [f"storagecv {command}"]
    for option in options:
        if len(f"{lines[-1]} --{option} \\") > width:
            lines[-1:] = [f"{lines[-1]} \\", " "]
        lines[-1] += f" --{option}"
    return lines


def guided_by(guide: Guide) -> type[TyperCommand]:
    """Typer groups options only through rich, which takes longer to import than --help may."""

    class Guided(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            with formatter.section("Examples" if len(guide.examples) > 1 else "Example"):
                for example in guide.examples:
                    for line in example_lines(example, formatter.width - formatter.current_indent):
                        formatter.write(f"{'':{formatter.current_indent}}{line}\n")
            parameters = self.get_params(ctx)
            records: dict[Any, Any] = {
                each.name: record for each in parameters if (record := each.get_help_record(ctx))
            }
            arguments = {each.name: (each.metavar, each.help) for each in parameters if isinstance(each, TyperArgument)}
            records |= arguments  # without typer's remarks on their types
            groups = {"Arguments": list(arguments)} | {ask: names.split() for ask, names in guide.groups.items()}
            width = max(len(term) for term, _ in records.values())  # one column for all groups
            for heading, names in (groups | {UNGROUPED: list(records)}).items():
                if rows := [records.pop(name) for name in names if name in records]:
                    formatter.write(f"\n{heading}{'' if heading.endswith('?') else ':'}\n")
                    with formatter.indentation():
                        formatter.write_dl([(term.ljust(width), text) for term, text in rows], col_max=width)

    return Guided
