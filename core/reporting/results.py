"""The sections for any kind of result, so that one report can join several."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..base.table import Table
from ..products.scene import Scene
from .accuracy import accuracy_sections
from .auxiliary_needs import needs_sections
from .budget import budget_sections
from .calibration import calibration_sections, check_sections
from .dem_error import dem_error_sections
from .dem_matching import dem_matching_sections
from .document import Section
from .matching import coregistration_sections, transfer_sections, window_sections
from .reflectors.campaign import campaign_sections
from .reflectors.findings import finding_sections
from .reflectors.history import event_sections, history_sections
from .stereo import stereo_sections
from .tec_series import tec_sections
from .zenith_delays import validation_sections, zenith_delay_sections

SECTIONS: dict[str, Callable[[Table], list[Section]]] = {
    "residuals": campaign_sections,
    "findings": finding_sections,
    "history": history_sections,
    "events": event_sections,
    "accuracy": accuracy_sections,
    "dem matches": dem_matching_sections,
    "scene offsets": coregistration_sections,
    "window offsets": window_sections,
    "transferred picks": transfer_sections,
    "dem errors": dem_error_sections,
    "stereo": stereo_sections,
    "calibration": calibration_sections,
    "calibration checks": check_sections,
    "budget": budget_sections,
    "vtec series": tec_sections,
    "zenith delays": zenith_delay_sections,
    "delay validation": validation_sections,
    "needs": needs_sections,
}
"""What draws each kind of result."""

# For tables that do not say their kind: CSV files, and the layers of 1.0.0. The first fit counts.
_TELLING_FIELDS = {
    "residuals": {"az_raw_m", "rg_raw_m"},
    "findings": {"cause", "explained", "advice"},
    "history": {"track", "first_seen", "last_seen"},
    "events": {"event", "track", "change_db"},
    "accuracy": {"rmse_fitted_m", "ce90_m"},
    "dem matches": {"dem", "trusted", "snr"},
    "scene offsets": {"tropo_diff_m", "reference"},
    "window offsets": {"tropo_diff_m", "correlation"},
    "transferred picks": {"from_scene", "method"},
    "dem errors": {"dem", "dh_m", "slope_deg"},
    "stereo": {"sigma_u_m", "n_scenes"},
    "calibration": {"calibrated_as", "az_added_m"},
    "calibration checks": {"calibrated_as", "az_before_m"},
    "budget": {"term", "rg_m", "ground_m"},
    "vtec series": {"vtec", "local_hour"},
    "zenith delays": {"ztd_m", "zhd_m", "zwd_m"},
    "delay validation": {"model_m", "gnss_m"},
    "needs": {"kind", "dates", "times_utc"},
}


def result_sections(
    tables: Sequence[Table], scenes: Sequence[Scene] = (), monitor: Monitor | None = None
) -> list[Section]:
    """With the scenes, residuals get their products' processors, chips and cuts."""
    drawers = SECTIONS | {"residuals": partial(campaign_sections, scenes=scenes, monitor=monitor)}
    return [section for table in tables for section in _sections(table, drawers)]


def _sections(table: Table, drawers: dict[str, Callable[[Table], list[Section]]]) -> list[Section]:
    fitting = (kind for kind, fields in _TELLING_FIELDS.items() if fields <= set(table.columns))
    if (sections := drawers.get(table.result or next(fitting, ""))) is None:
        raise GeolocError(
            f"{table.source or 'A table'} is not the result of an analysis that the report knows. "
            "Give the unchanged output of one, such as assess or demerror."
        )
    try:
        return sections(table)
    except (KeyError, ValueError) as error:
        if not table.source:  # straight from an analysis, so the fault is ours
            raise
        raise GeolocError(
            f"{table.source} lacks fields or values that its figures need ({error}). "
            "Give the output as it was written; filtering its records does no harm."
        ) from error
