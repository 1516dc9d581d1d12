"""The core's messages, with parameters named as the dock's forms label them."""

from __future__ import annotations

from ...core.api.declarations import shared
from ...core.api.declarations.residuals import PEAK_SEARCH
from ...core.base.monitor import Message, Monitor
from ...core.base.wording import bare_name, with_parameters_named
from ...core.corrections.registry import CORRECTION_OPTIONS
from ..algorithms.definitions import as_label
from ..resources import tr

_OPTIONS = {
    option.name: option
    for option in (
        *shared.product_reading(),
        *shared.survey_reading(),
        *PEAK_SEARCH,
        *CORRECTION_OPTIONS,
    )
}


def with_labels(text: str) -> str:
    def name(parameter: str, value: str | None) -> str:
        option = _OPTIONS.get(parameter)
        return as_label(option, value) if option else bare_name(parameter, value)

    return with_parameters_named(text, name)


def about_dem(text: str) -> str:
    """Here `HEIGHTS` is the DEM's datum, not the survey's. Only its file can name another."""
    text = text.replace("`HEIGHTS`", f"“{tr('Its heights')}”")
    return text.replace("`HEIGHT_CRS`", tr("the file's own CRS"))


class DockMonitor(Monitor):
    def say(self, message: Message) -> None:
        super().say(message._replace(text=with_labels(message.text)))
