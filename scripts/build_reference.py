"""Writes docs/algorithms.md from the provider's own definitions. A test holds the two equal."""

from __future__ import annotations

from html import unescape
from pathlib import Path
from typing import Any

PAGE = Path(__file__).resolve().parents[1] / "docs" / "algorithms.md"

INTRODUCTION = """# Algorithm reference

Each runs from the Toolbox, in batch mode, in models, as `qgis_process run sargeoloc:ID` and,
but for the models, as `sar-geoloc ID`.
[Layers](layers.md) lists the results' fields. `make reference` writes this page from the code.
"""

KINDS = {
    "source": "vector layer",
    "sink": "output layer",
    "raster": "raster layer",
    "multilayer": "several layers or files",
    "string": "text",
    "fileDestination": "output file",
    "rasterDestination": "output raster",
    "folderDestination": "output folder",
}


def parameter_row(definition: Any) -> str:
    kind, default = definition.type(), definition.defaultValue()
    if kind == "enum":
        shown = ", ".join(f"`{option}`" for option in definition.options())
    elif kind == "file" and definition.behavior() == definition.Behavior.Folder:
        shown = "folder or file"
    else:
        shown = KINDS.get(kind, kind)
    if isinstance(default, bool):
        default = str(default).lower()
    elif isinstance(default, float):
        default = f"{default:g}"
    elif default is None or default == "TEMPORARY_OUTPUT":
        is_optional = definition.flags() & definition.Flag.FlagOptional
        default = "optional" if is_optional else "required"
    meaning = ". ".join(filter(None, [definition.description(), definition.help()]))
    return f"| `{definition.name()}` | {shown} | {default} | {meaning} |"


def parameter_table(rows: list[str]) -> str:
    return "\n".join(["| Parameter | Kind | Default | Meaning |", "|---|---|---|---|", *rows])


def reference(provider: Any) -> str:
    from sar_geoloc.core.corrections.registry import CORRECTION_OPTIONS
    from sar_geoloc.sar_geoloc_plugin.algorithms.definitions import definition_of
    from sar_geoloc.sar_geoloc_plugin.manual import anchor_of
    from sar_geoloc.sar_geoloc_plugin.provider import ALGORITHM_IDS

    shared = [parameter_row(definition_of(option)) for option in CORRECTION_OPTIONS]
    models = sorted({each.name() for each in provider.algorithms()} - set(ALGORITHM_IDS))
    index = []
    sections = [
        "## Corrections",
        "Where a table says *corrections*, these.",
        parameter_table(shared),
    ]
    for name in (*ALGORITHM_IDS, *models):
        algorithm = provider.algorithm(name)
        definitions = algorithm.parameterDefinitions()
        if name in models:  # QGIS versions order a model's outputs differently
            definitions.sort(key=lambda each: each.name() if each.isDestination() else "")
        rows = list(map(parameter_row, definitions))
        if set(shared) <= set(rows):
            rows[rows.index(shared[0])] = "| *[corrections](#corrections)* | | | |"
            rows = [row for row in rows if row not in shared]
        if algorithm.outputDefinition("LAYERS"):
            rows.append("| `LAYERS` | result | | The rasters, loaded and styled |")
        title = algorithm.displayName() + " (model)" * (name in models)
        index.append(f"| {algorithm.group()} | [{title}](#{anchor_of(title)}) | `{name}` |")
        text = (
            algorithm.helpContent()["ALG_DESC"] if name in models else algorithm.shortHelpString()
        )
        sections += [f"## {title}", unescape(text).replace("\n", "\n\n"), f"Its id is `{name}`."]
        sections.append(parameter_table(rows))
    contents = ["| Group | Algorithm | Id |", "|---|---|---|", *sorted(index, key=lambda x: x[2])]
    return "\n\n".join([INTRODUCTION.strip(), "\n".join(contents), *sections]) + "\n"


if __name__ == "__main__":
    from qgis.core import QgsApplication

    from sar_geoloc import classFactory

    application = QgsApplication([], False)
    application.initQgis()
    plugin = classFactory(None)
    plugin.initProcessing()
    PAGE.write_text(reference(plugin.provider), encoding="utf-8")
    plugin.unload()
