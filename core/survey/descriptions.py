"""What a survey says its points are, such as `RC, NW corner of the car park`."""

from __future__ import annotations

import re

from ..base.arrays import Array
from ..base.table import texts
from .points import Points
from .reading.cells import as_text
from .reading.headers import parse_header

_DESCRIBING = re.compile(
    r"(point|pt|feature|feat|field|raw|full)?(code|desc|descr|descriptio|description)|feature"
    r"|(remark|comment|note)s?|beschreibung|bemerkung|descripcion|编码|代码|描述|说明|备注"
)


def descriptions(points: Points) -> Array:
    """Each point's code, description and remarks as one text; its group if it has none."""
    columns = [
        v for name, v in points.extra.items() if _DESCRIBING.fullmatch(parse_header(name).key)
    ]

    def described(group: str | None, *cells: object) -> str:
        words = (" ".join(as_text(cell).split()) for cell in cells)
        return ", ".join(dict.fromkeys(filter(None, words))) or group or ""

    return texts(described(*cells) for cells in zip(points.group, *columns, strict=True))
