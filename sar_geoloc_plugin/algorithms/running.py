"""One run in the Toolbox: arguments in, the public function, and results loaded and styled."""

from __future__ import annotations

from typing import Any

from ...core.api import exports
from ...core.base.monitor import Message, Monitor
from ...core.base.options import Option
from .arguments import Arguments
from .definitions import as_label
from .loading import finish_when_loaded, load_raster, raster_name, style_of
from .sinks import Sink


def run_algorithm(algorithm: Any, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
    arguments = Arguments(algorithm, parameters, context)
    model_name = context.expressionContext().variable("model_name")
    monitor = monitor_for(feedback, in_model=_is_in_model(context))
    options = [option for option in algorithm.declared.options if option.in_toolbox]
    values = {}
    for option in options:
        if option.kind != "output table":
            values[option.name] = arguments.value(option)
        elif arguments.is_given(option.name) or option.required:
            values[option.name] = Sink(arguments, option.name)
    given = {name: value for name, value in values.items() if value is not None}
    function = getattr(exports, algorithm.declared.function)
    result = function(**{name.lower(): value for name, value in given.items()}, monitor=monitor)

    results: dict[str, Any] = {}
    title = model_name or algorithm.displayName()
    for option in options:
        if not option.is_output or (value := given.get(option.name)) is None:
            continue
        results[option.name] = value.identifier if isinstance(value, Sink) else value
        style = style_of(option, given)
        if style and option.kind == "output folder":
            paths = result if option.name == "OUTPUT" else result.extras[option.keyword]
            results["LAYERS"] = list(map(str, paths))
            for path in paths:
                load_raster(context, path, raster_name(algorithm.name(), path))
                finish_when_loaded(context, str(path), style, title)
        elif option.kind in ("output table", "output raster"):
            finish_when_loaded(context, results[option.name], style, title)
    return results


def monitor_for(feedback: Any, in_model: bool) -> Monitor:
    """A model has names of its own, so there a message gives the label alone."""

    def log(message: Message) -> None:
        (feedback.pushWarning if message.is_warning else feedback.pushInfo)(message.text)

    name = as_label if in_model else name_in_dialog
    return Monitor(log, lambda done: feedback.setProgress(100 * done), feedback.isCanceled, name)


def name_in_dialog(option: Option, value: str | None) -> str:
    """The name too, for those who run it with `qgis_process` or a script."""
    return f"{as_label(option, None)} ({option.name})" + (f" set to {value}" if value else "")


def _is_in_model(context: Any) -> bool:
    return bool(context.expressionContext().hasVariable("model_name"))
