"""What a command prints of its result."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..analysis.residuals.statistics import count_text, inliers, spread
from ..api.declarations.residuals import ASSESS, CALIBRATE
from ..base.status import tally
from ..base.table import Table
from ..base.wording import bare_name, with_parameters_named
from ..products.catalogue import scenes_table
from ..products.scene import Scene
from .arguments import as_flag

_ADVISED = {x.name: x for each in (ASSESS, CALIBRATE) for x in each.options}


def scene_lines(scenes: Sequence[Scene], as_json: bool) -> list[str]:
    records = list(scenes_table(scenes).records())
    for record, scene in zip(records, scenes, strict=True):
        del record["saved_in"]
        record |= {"lon": scene.centre.lon, "lat": scene.centre.lat}
    if as_json:
        return [json.dumps(records, indent=2)]
    lines = []
    for record in records:
        lines.append(record.pop("scene"))
        for name, value in record.items():
            if value not in (None, ""):
                lines.append(f"  {name:14}{f'{value:.7g}' if isinstance(value, float) else value}")
    return lines


def result_lines(result: object) -> list[str]:
    """The headline of residuals, the findings, or the files that the user did not name."""
    if isinstance(result, Table) and result.result == "residuals":
        return _headline(result)
    if isinstance(result, Table) and result.result == "findings":
        findings = zip(result.records(), result.extras["advice"], strict=True)
        return [line for finding, advice in findings for line in _finding(finding, advice)]
    if isinstance(result, Table) and result.result == "downloads":
        return [f"{kind}: {tally(list(x['status']))}" for kind, x in result.groups("kind").items()]
    return [str(each) for each in result if isinstance(each, Path)] if type(result) is list else []


def _headline(residuals: Table) -> list[str]:
    ok = inliers(residuals)
    lines = [count_text(residuals)]
    for label, suffix in (("uncorrected", "raw_m"), ("corrected", "m")) if len(ok) else ():
        az, rg = (spread(ok[f"{axis}_{suffix}"]).text() for axis in ("az", "rg"))
        lines.append(f"{label:12} azimuth {az}   range {rg}")
    return lines


def _finding(finding: dict[str, Any], advice: str) -> list[str]:
    subject = f" ({finding['subject']})" if finding["subject"] else ""
    size = f", {finding['size_m']:.2f} m" if finding["size_m"] else ""
    advice = with_parameters_named(advice, _flag)
    return [f"{finding['rank']}. {finding['cause']}{subject}{size}", f"   {advice}"]


def _flag(name: str, value: str | None) -> str:
    return as_flag(_ADVISED[name], value) if name in _ADVISED else bare_name(name, value)
