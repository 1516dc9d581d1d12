"""Runs a command line, and turns errors into messages."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

from ..api.declarations.algorithm import Algorithm
from ..base.errors import Cancelled, GeolocError
from ..base.monitor import Monitor
from ..base.wording import with_parameters_named
from .arguments import as_flag, parse
from .cluster import executor_at
from .console import Console
from .downloads import keep_house

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    keywords = vars(parse(sys.argv[1:] if argv is None else list(argv)))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console need not know every letter of a name
            stream.reconfigure(errors="backslashreplace")
    console = Console(keywords.pop("quiet", False))
    algorithm, _ = keywords.pop("algorithm"), keywords.pop("command")
    monitor = Monitor(console.say, console.progress, name_parameter=as_flag)
    from ..api import exports  # after parsing, so that --help is quick
    from .printing import result_lines, scene_lines

    try:
        if action := keywords.pop("housekeeping", None):
            return keep_house(action, Monitor(console.say))
        if algorithm is None:
            as_json = keywords.pop("json", False)
            lines = scene_lines(exports.open_scenes(**keywords, monitor=monitor), as_json)
        else:
            function = getattr(exports, algorithm.function)
            lines = result_lines(_call(function, keywords, monitor, _how_to_go_on(algorithm)))
    except (GeolocError, OSError) as error:
        console.write(f"error: {with_parameters_named(str(error))}")
        return 1
    except (KeyboardInterrupt, Cancelled):
        console.write(f"Interrupted.{_how_to_go_on(algorithm)}")
        return _INTERRUPTED
    console.clear_progress()
    for line in lines:
        print(line)
    return 0


def _how_to_go_on(algorithm: Algorithm | None) -> str:
    if algorithm and "RESUME" in algorithm.by_name:
        return " The same command with --resume goes on."
    return " The same command goes on." if algorithm and algorithm.id == "watch" else ""


def _call(function: Any, keywords: dict[str, Any], monitor: Monitor, going_on: str) -> Any:
    with executor_at(keywords.pop("scheduler", None), monitor, going_on) as executor:
        return function(**keywords, monitor=monitor, **({"executor": executor} if executor else {}))
