"""Several results in one report."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...base.errors import GeolocError
from ...io.files import PathLike
from ..declarations import reports as declared
from ..kinds import ScenesInput, TableInput
from ..public import public
from ..run import Run


@public(declared.REPORT)
def report(
    run: Run,
    /,
    residuals: TableInput | None = None,
    results: TableInput | Sequence[TableInput] | None = None,
    *,
    output: PathLike,
    scenes: ScenesInput | None = None,
    title: str | None = None,
    **options: Any,
) -> Path:
    """Write one HTML file on residuals and other results, with the notes of the steps behind them.

    report(residuals, [errors, offsets], output="study.html")
    """
    tables = [] if residuals is None else [run.table("RESIDUALS", residuals)]
    tables += [run.table("RESULTS", each) for each in run["RESULTS"] or ()]
    if not tables:
        raise GeolocError("Give `RESIDUALS`, or other `RESULTS`, to report on.")
    for table in tables:
        if not table.result:
            run.monitor.warn(
                f"{table.source or 'A table'} does not carry the warnings and assumptions behind "
                "it. GeoPackages and temporary layers of this version do."
            )
    opened = run.scenes() if scenes else []
    from ...reporting.results import result_sections

    run.report(lambda: result_sections(tables, opened, run.monitor), "OUTPUT")
    return Path(output)
