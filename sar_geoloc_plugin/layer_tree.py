"""Where results go in the layer panel: together, named apart, and never over points or arrows."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from typing import Any

from qgis.core import Qgis, QgsLayerTreeGroup, QgsLayerTreeLayer, QgsVectorLayer

_LINES, _POINTS = Qgis.GeometryType.Line, Qgis.GeometryType.Point
_TOP_DOWN = (_LINES, _POINTS, Qgis.GeometryType.Polygon, Qgis.GeometryType.Null, None)


def distinct_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} ({number})" for number in itertools.count(2))
    return next(each for each in itertools.chain([name], numbered) if each not in taken)


def arrange(project: Any, layers: Sequence[Any], title: str) -> None:
    """The layers are in the project, with or without a place in its tree. Several get a group."""
    root = project.layerTreeRoot()
    names = {each.name() for each in project.mapLayers().values() if each not in layers}
    ordered = sorted(layers, key=lambda layer: (_rank(layer), layer.name()))
    nodes = []
    for layer in ordered:
        layer.setName(distinct_name(layer.name(), names))
        names.add(layer.name())
        nodes.append(QgsLayerTreeLayer(layer))
        nodes[-1].setExpanded(_shape(layer) is not None)  # a raster's ramp fills the panel
    old = [node for layer in layers if (node := root.findLayer(layer.id()))]
    if len(nodes) > 1:
        group = QgsLayerTreeGroup(distinct_name(title, _group_names(root)))
        group.insertChildNodes(0, nodes)
        nodes = [group]
    covers = any(_shape(layer) is None for layer in layers)
    parent, index = _below_marks(root, layers) if covers else (root, 0)
    parent.insertChildNodes(index, nodes)
    for node in old:  # only now: a layer leaves the project with its last node
        node.parent().removeChildNode(node)


def _shape(layer: Any) -> Any:
    """None for a raster."""
    return layer.geometryType() if isinstance(layer, QgsVectorLayer) else None


def _rank(layer: Any) -> int:
    return _TOP_DOWN.index(shape) if (shape := _shape(layer)) in _TOP_DOWN else 0


def _group_names(group: Any) -> list[str]:
    return [name for each in group.findGroups() for name in (each.name(), *_group_names(each))]


def _is_mark(layer: Any) -> bool:
    """Points and arrows, as this plugin makes them."""
    return _shape(layer) in (_POINTS, _LINES) and "id" in layer.fields().names()


def _below_marks(root: Any, new: Sequence[Any]) -> tuple[Any, int]:
    """A group and a place in it: under the last mark, and over the rasters that follow that."""
    nodes = [node for node in root.findLayers() if node.layer() and node.layer() not in new]
    marks = [place for place, node in enumerate(nodes) if _is_mark(node.layer())]
    if not marks:
        return root, 0
    branch = nodes[marks[-1]]
    while branch.parent() is not root:
        branch = branch.parent()
    inside = branch.findLayers() if isinstance(branch, QgsLayerTreeGroup) else []
    for node in nodes[marks[-1] :]:
        if node in inside and _shape(node.layer()) is None:
            return node.parent(), node.parent().children().index(node)
    return root, root.children().index(branch) + 1
