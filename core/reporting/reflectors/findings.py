"""The report's section on why points are off."""

from __future__ import annotations

from ...base.table import Table
from ..document import Block, Card, Section


def finding_sections(findings: Table) -> list[Section]:
    blocks: list[Block] = []
    sizes = zip(findings.numbers("size_m"), findings.numbers("explained"), strict=True)
    for record, (size_m, explained) in zip(findings.records(), sizes, strict=True):
        if record["cause"] == "none":
            blocks.append(record["advice"])
            continue
        subject = f" ({record['subject']})" if record["subject"] else ""
        title = (
            f"{record['rank']}. {record['cause'].capitalize()}{subject}: {size_m:.2f} m, which "
            f"explains {100 * explained:.0f} % of the residuals"
        )
        blocks.append(Card(title, [record["advice"]]))
    return [Section("Findings", blocks, is_summary=True)]
