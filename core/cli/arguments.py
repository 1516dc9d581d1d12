"""Commands and flags, made from the algorithms' declarations."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from typing import Any

from ..api.declarations import ALGORITHMS, shared
from ..api.declarations.algorithm import Algorithm
from ..base.errors import GeolocError
from ..base.options import Option
from ..base.version import VERSION
from ..base.wording import suggestion, with_parameters_named
from ..corrections.registry import CORRECTION_OPTIONS
from .downloads import HOUSEKEEPING

POSITIONAL = "positional"

_PRODUCT = (
    "any file of a product, its zip or tar, a folder to search, an address, or a scenes layer"
)
_SEVERAL = ("scenes", "files", "rasters", "tables")
_PLACEHOLDERS = {
    **dict.fromkeys(("file", "files", "raster", "rasters", "points", "picks"), "FILE"),
    **dict.fromkeys(("table", "tables", "output raster"), "FILE"),
    **{"folder": "PATH", "number": "NUMBER", "scenes": "PRODUCT", "output folder": "FOLDER"},
    **{"output table": "CSV_OR_GPKG", "output report": "HTML", "extent": "'X1,X2,Y1,Y2 [CRS]'"},
}


def as_flag(option: Option, value: str | None) -> str:
    """A parameter, as messages name it here."""
    if option.kind == "switch" and value:
        return option.flag if option.checked(value) else f"--no-{option.flag[2:]}"
    return option.flag if value is None else f"{option.flag} {value.replace(' ', '-')}"


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        prog="sar-geoloc",
        description="Where a surveyed point falls in a SAR image, how far off it is, and why.",
    )
    main.add_argument("--version", action="version", version=f"sar-geoloc {VERSION}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_info(commands)
    for algorithm in ALGORITHMS:
        _add_algorithm(commands, algorithm)
    return main


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Its `algorithm` is None for `info`. Flags that were not given are absent."""
    main = parser()
    commands: Any = main._actions[-1]
    if argv and argv[0][:1] != "-" and argv[0] not in commands.choices:
        main.error(f"there is no command {argv[0]!r}.{suggestion(argv[0], commands.choices)}")
    if argv[:1] == ["download"] and (chosen := [x for x in HOUSEKEEPING if f"--{x}" in argv]):
        if set(argv[1:]) - {f"--{chosen[0]}", "-q", "--quiet"}:
            main.error(f"download --{chosen[0]} takes nothing else.")
        return argparse.Namespace(command="download", algorithm=None, housekeeping=chosen[0])
    arguments, unknown = main.parse_known_args(argv)
    command = commands.choices[arguments.command]
    for word in unknown:
        flags = [flag for action in command._actions for flag in action.option_strings]
        command.error(f"{word} is not understood.{suggestion(word.partition('=')[0], flags)}")
    _gather_positional(command, arguments)
    return arguments


def _main_input(algorithm: Algorithm) -> Option | None:
    """What may be given without its flag."""
    return algorithm.by_name.get("SCENES") or algorithm.by_name.get("INPUT")


def _gather_positional(command: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    if not (option := arguments.algorithm and _main_input(arguments.algorithm)):
        return
    values = vars(arguments)
    flagged = values.pop(option.keyword, [])
    words = values.pop(POSITIONAL, []) + (flagged if isinstance(flagged, list) else [flagged])
    if words and option.kind in _SEVERAL:
        values[option.keyword] = words
    elif len(words) == 1:
        values[option.keyword] = words[0]
    elif option.required:
        command.error(f"give one {_PLACEHOLDERS[option.kind]}, with or without {option.flag}.")


def _command(commands: Any, name: str, title: str, text: str) -> argparse.ArgumentParser:
    command: argparse.ArgumentParser = commands.add_parser(
        name,
        help=title,
        description=text,
        allow_abbrev=False,
        argument_default=argparse.SUPPRESS,
    )
    # Or an extent that starts in the west, such as -70,-68,10,11, is taken for a flag.
    command._negative_number_matcher = re.compile(r"-\.?\d")
    command.add_argument("-q", "--quiet", action="store_true", help="show only warnings")
    return command


def _add_info(commands: Any) -> None:
    command = _command(commands, "info", "Describe products", "Prints what their scenes are.")
    command.set_defaults(algorithm=None)
    command.add_argument("input", nargs="+", metavar="PRODUCT", help=_PRODUCT)
    command.add_argument("--json", action="store_true", help="the scenes layer's fields as JSON")
    for option in shared.product_reading():
        _add_flag(command, option)


def _add_algorithm(commands: Any, algorithm: Algorithm) -> None:
    command = _command(commands, algorithm.id, algorithm.title, " ".join(algorithm.paragraphs))
    command.set_defaults(algorithm=algorithm)
    if main := _main_input(algorithm):
        is_product = main.kind in _SEVERAL
        command.add_argument(
            POSITIONAL,
            nargs="*",
            metavar="PRODUCT" if is_product else "FILE",
            help=_PRODUCT if is_product else main.label,
        )
    command.usage = " ".join(
        [
            "%(prog)s",
            *(["PRODUCT..." if main.kind in _SEVERAL else "FILE"] if main else []),
            *(
                f"{option.flag} {_PLACEHOLDERS.get(option.kind, 'TEXT')}"
                for option in algorithm.options
                if option.required and option is not main
            ),
            "[options]",
        ]
    )
    groups = [command.add_argument_group(name) for name in ("outputs", "reading", "corrections")]
    for option in algorithm.options:
        fits = (option.is_output, not option.in_toolbox, option in CORRECTION_OPTIONS)
        group = groups[fits.index(True)] if any(fits) else command
        _add_flag(group, option, option.required and option is not main)
    for flag, meaning in HOUSEKEEPING.items() if algorithm.id == "download" else ():
        command.add_argument(f"--{flag}", action="store_true", help=f"alone: {meaning}")
    if algorithm.takes_executor:
        meaning = "run on this Dask cluster, not on threads"
        command.add_argument("--scheduler", metavar="ADDRESS", help=meaning)


def _add_flag(group: Any, option: Option, required: bool = False) -> None:
    """It answers to both `--search-m` and `--search_m`."""
    spellings = ["-o"] * (option.name == "OUTPUT") + [option.flag, f"--{option.keyword}"]
    meaning = " ".join(filter(None, [f"{option.label}.", option.help]))
    if option.default is not None:
        default = {True: "on", False: "off"}[option.default] if option.kind == "switch" else None
        meaning += f" Default: {default or option.default}."
    details: dict[str, Any] = {"metavar": _PLACEHOLDERS.get(option.kind, "TEXT")}
    if option.kind == "switch":
        details = {"action": argparse.BooleanOptionalAction}
    elif option.kind == "choice":
        details = {"type": _checker(option), "choices": option.choices}
    elif option.kind in _SEVERAL:
        details |= {"nargs": "+", "action": "extend"}
    elif option.kind == "number":
        details["type"] = float
    group.add_argument(
        *dict.fromkeys(spellings),
        dest=option.keyword,
        required=required,
        help=meaning.replace("%", "%%"),
        **details,
    )


def _checker(option: Option) -> Callable[[str], Any]:
    def check(text: str) -> Any:
        try:
            return option.checked(text)
        except GeolocError as error:
            raise argparse.ArgumentTypeError(
                with_parameters_named(str(error), lambda name, value: "it")
            ) from error

    return check
