"""The constant azimuth and range shift of scenes, from their residuals.

Li and Zeng (2024), figure 9.
"""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base import status
from ...base.arrays import Array, Bools, Floats
from ...base.errors import GeolocError
from ...base.grouping import numbered
from ...base.monitor import Monitor
from ...base.robust import robust_mean
from ...base.table import Table, texts
from ...base.wording import listing
from ...corrections.basis import is_basis
from ...products.catalogue import typed_shift_m
from ...products.relocation import existing_places
from .check_points import Names, held_back
from .outliers import pick_tolerance_m
from .statistics import is_outlier, measured

_HARMLESS_M = 0.03
_FEWEST_TO_CHECK = 3
_SUSPECT_SHARE = 1 / 3
_IS_CHECK = "is a check point"


class Calibration(NamedTuple):
    scenes: Table
    """The scenes layer with new shifts, and how well they are known."""
    checks: Table
    """Each residual before and after, with the blunders as `rejected`."""


class _Fit(NamedTuple):
    """Pairs are azimuth and range."""

    added_m: Floats
    sigma_m: Floats
    kept: Bools
    left_out_m: Floats
    """Each record's residual against the shift that the other points give."""


def calibrate(
    scenes: Table,
    residuals: Table,
    monitor: Monitor,
    *,
    group_by: str | None = None,
    check_points: Names = None,
) -> Calibration:
    """One shift for each scene, or for the scenes that share a value of the field `group_by`.

    Check points take no part in it, and test it.
    """
    scenes.require(["scene", "path"], "a scenes layer")
    residuals.require(["id", "scene", "status", "az_m", "rg_m"], "a table of residuals")
    names = [(name or "").strip() for name in map(_text, scenes.values("scene"))]
    shifts_m = np.reshape(
        [[typed_shift_m(r, f"{axis}_shift_m") for axis in ("az", "rg")] for r in scenes.records()],
        (-1, 2),
    )
    residuals = residuals.with_columns({_IS_CHECK: held_back(residuals, check_points, monitor)})
    records, left_m = _what_is_left(residuals, dict(zip(names, shifts_m, strict=True)), monitor)
    if (is_check := records[_IS_CHECK]).all():
        raise GeolocError("`CHECK_POINTS` holds back every measured point. Leave some to fit.")
    entries_of = defaultdict(list)
    for entry, name in enumerate(records["scene"]):
        entries_of[name].append(entry)

    count = len(scenes)
    statuses = texts(status.NO_TARGET, count)
    messages = texts("No point was measured, so the shift is unchanged.", count)
    added_m, sigma_m, left_out_rms_m, check_rms_m, counts = np.full((5, count, 2), np.nan)
    check_counts = np.zeros(count)
    after_m, left_out_m = np.full((2, len(records), 2), np.nan)
    kept, labels = is_check & ~is_outlier(records), texts(None, count)
    label_of = texts(None, len(records))
    bases = texts(scenes.values("shift_basis")) if "shift_basis" in scenes else texts(None, count)
    for label, members in monitor.track(list(_groups(scenes, names, group_by).values())):
        labels[members] = label
        own = [entry for name in {names[i]: None for i in members} for entry in entries_of[name]]
        label_of[own] = label
        held, own = [i for i in own if is_check[i]], [i for i in own if not is_check[i]]
        fit = _fit(records.take(own), left_m[own]) if own else None
        after_m[own + held] = left_m[own + held] - (fit.added_m if fit else 0)
        if tests := [i for i in held if kept[i]]:
            check_rms_m[members] = np.sqrt(np.mean(after_m[tests] ** 2, axis=0))
            check_counts[members] = len(tests)
        if fit is None:
            if held:
                messages[members] = "Only check points were measured, so the shift is unchanged."
            continue
        kept[own], left_out_m[own], left_out_m[held] = fit.kept, fit.left_out_m, after_m[held]
        added_m[members], sigma_m[members] = fit.added_m, fit.sigma_m
        left_out_rms_m[members] = np.sqrt(np.mean(fit.left_out_m[fit.kept] ** 2, axis=0))
        counts[members] = fit.kept.sum(), (~fit.kept).sum()
        statuses[members], messages[members] = status.OK, _caution(fit.kept)
        bases[members] = _bases(records.take(own), [names[i] for i in members], label, monitor)
        if np.ptp(shifts_m[members], axis=0).any():
            monitor.warn(f"The scenes of {label} had different shifts, and keep the differences.")
    for message in dict.fromkeys(filter(None, messages)):
        monitor.warn(f"{listing(list(dict.fromkeys(labels[messages == message])))}: {message}")
    used, checking = (kept & ~is_check).sum(), (kept & is_check).sum()
    monitor.info(
        f"{used} residuals are used, and {(~kept).sum()} left out as blunders."
        + (f" {checking} are held back as checks." if checking else "")
    )

    found = {
        "status": statuses,
        "calibrated_as": labels,
        **_pair("{}_added_m", added_m),
        **_pair("sigma_{}_m", sigma_m),
        **_pair("loo_{}_m", left_out_rms_m),
        "n_used": counts[:, 0],
        "n_blunders": counts[:, 1],
        "n_check": check_counts,
        **_pair("check_{}_m", check_rms_m),
        "message": messages,
    }
    shifts = _pair("{}_shift_m", shifts_m + np.nan_to_num(added_m))
    shifts["shift_basis"] = bases
    calibrated = _with_own_fields_apart(scenes, found).with_columns(shifts | found)
    integers = (calibrated.integers - set(shifts)) | {"n_used", "n_blunders", "n_check"}
    checks = {
        "id": records["id"],
        "scene": records["scene"],
        "status": texts(status.OK if good else status.REJECTED for good in kept),
        "calibrated_as": label_of,
        **_pair("{}_before_m", left_m),
        **_pair("{}_m", after_m),
        **_pair("loo_{}_m", left_out_m),
        "is_check": is_check,
        "message": texts(None if good else "A blunder: far from the others." for good in kept),
    }
    return Calibration(replace(calibrated, integers=integers), Table(checks, records.geometry))


def with_new_path(scenes: Table, old_folder: Path | None, new_folder: Path | None) -> Table:
    """A scenes layer from one folder, with paths that resolve when it is written to another."""
    columns = {}
    for field in ("path", "orbit_path"):
        if field in scenes:
            columns[field] = texts(
                path and next(existing_places(path, record.get("saved_in") or "", old_folder), path)
                for record in scenes.records()
                for path in [(_text(record[field]) or "").strip() or None]
            )
    columns["saved_in"] = texts(os.path.abspath(new_folder) if new_folder else None, len(scenes))
    return scenes.with_columns(columns)


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _pair(pattern: str, values: Floats) -> dict[str, Array]:
    return {pattern.format("az"): values[:, 0], pattern.format("rg"): values[:, 1]}


def _both(table: Table, pattern: str) -> Floats:
    return np.column_stack([table.numbers(pattern.format(axis)) for axis in ("az", "rg")])


def _what_is_left(
    residuals: Table, shifts_m: dict[str, Floats], monitor: Monitor
) -> tuple[Table, Floats]:
    """The usable records, and their residuals under the shifts that the scenes have now."""
    ok = measured(residuals)
    ok = ok.with_columns({name: texts(map(str, ok.values(name))) for name in ("id", "scene")})
    ok = ok.take(np.isfinite(_both(ok, "{}_m")).all(axis=1))
    strangers = list(dict.fromkeys(name for name in ok["scene"] if name not in shifts_m))
    ok = ok.take(np.array([name in shifts_m for name in ok["scene"]], dtype=bool))
    if not len(ok):
        raise GeolocError(
            f"{residuals.source or '`RESIDUALS`'} holds no measured point (status ok) in any of "
            "these scenes. Run assess on them first."
        )
    if strangers:
        monitor.info(f"Residuals of other scenes are not used: {listing(strangers)}.")
    change_m = _both(ok, "shift_{}_m") - np.array([shifts_m[name] for name in ok["scene"]])
    if np.isnan(change_m).any():
        monitor.warn(
            "The residuals lack shift_az_m or shift_rg_m, so they are taken as made with the "
            "shifts that the scenes have now. If they are older, the result is wrong."
        )
    return ok, _both(ok, "{}_m") + np.nan_to_num(change_m)


def _bases(records: Table, names: list[str], label: str, monitor: Monitor) -> list[str | None]:
    """The corrections of each scene's residuals; for a scene with none, its group's commonest."""
    field = records.result_name("corrections")
    made_with = records.values(field) if field in records else []
    if not made_with or not all(map(is_basis, made_with)):
        monitor.warn(
            "The residuals do not say which corrections they were made with, so the shifts get no "
            "shift_basis. If version 1.0.0 made them, run assess again first."
        )
        return [None] * len(names)
    counts = Counter(made_with).most_common()
    if len(counts) > 1:
        monitor.warn(
            f"The residuals of {label} were made with different corrections, and one shift cannot "
            f"suit them all: {counts[0][0]}, against {counts[1][0]}."
        )
    own = dict(zip(records["scene"], made_with, strict=True))
    return [own.get(name, counts[0][0]) for name in names]


def _groups(
    scenes: Table, names: list[str], field: str | None
) -> dict[object, tuple[str, list[int]]]:
    """Each group's label and records. A scene with no value in the field stands alone."""
    if field and field not in scenes:
        raise GeolocError(f"`GROUP_BY` is {field}, but the scenes have no such field.")
    groups: dict[object, tuple[str, list[int]]] = {}
    for index, value in enumerate(scenes.values(field) if field else [None] * len(names)):
        alone = value in (None, "")
        label = names[index] if alone else f"{field} = {value}"
        groups.setdefault((alone, label), (label, []))[1].append(index)
    return groups


def _fit(records: Table, left_m: Floats) -> _Fit:
    own_sigma_m = _both(records, "sigma_{}_m")
    known = (own_sigma_m > 0).all(axis=1)
    weights = np.ones_like(left_m)
    if known.any():
        # A bright peak counts for more, but only so much: its survey is no better than the rest.
        typical = np.median(own_sigma_m[known] ** 2, axis=0)
        weights = 1 / (np.where(known[:, None], own_sigma_m**2, typical) + typical)
    harmless_m = np.full(2, _HARMLESS_M)
    if not known.any():  # picks that agree to half a pixel are no blunders
        harmless_m = np.maximum(harmless_m, np.median(np.nan_to_num(pick_tolerance_m(records)), 0))
    added_m, kept = robust_mean(left_m, weights, harmless_m)
    after_m, weights = left_m - added_m, weights * kept[:, None]

    # A point's survey error repeats in every scene, and a scene's atmosphere at every point.
    sigmas_m, left_out_m = [own_sigma_m[kept][0]] if kept.sum() == 1 else [], after_m * np.nan
    for labels in (records["scene"], records["id"]):
        cluster = numbered(labels)
        used = np.unique(cluster[kept])
        if len(used) > 1:
            sums = np.zeros((2, cluster.max() + 1, 2))
            np.add.at(sums[0], cluster, weights * after_m)
            np.add.at(sums[1], cluster, weights)
            others = sums.sum(axis=1, keepdims=True) - sums
            without_m = others[0] / others[1]
            sigmas_m.append(np.sqrt((len(used) - 1) * np.var(without_m[used], axis=0)))
            left_out_m = after_m - without_m[cluster]
    return _Fit(added_m, np.max(sigmas_m or [[np.nan] * 2], axis=0), kept, left_out_m)


def _caution(kept: Bools) -> str | None:
    if len(kept) < _FEWEST_TO_CHECK:
        return "With under three residuals, a blunder would go unnoticed."
    if (~kept).mean() > _SUSPECT_SHARE:
        return "Over a third of the residuals disagree with the rest. Check the picks."
    return None


def _with_own_fields_apart(scenes: Table, ours: dict[str, Array]) -> Table:
    """Renames the user's fields that share a name with ours. An earlier run's are overwritten."""
    if "calibrated_as" in scenes:
        return scenes
    names = {name: f"{name}_scene" if name.lower() in ours else name for name in scenes.columns}
    columns = {names[name]: values for name, values in scenes.columns.items()}
    return replace(scenes, columns=columns, integers=frozenset(names[n] for n in scenes.integers))
