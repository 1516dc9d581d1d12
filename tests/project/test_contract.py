"""The docs say what the code does."""

import re
import runpy
from pathlib import Path

from sar_geoloc.core.base import limits
from support.qgis_app import start_qgis

ROOT = Path(__file__).resolve().parents[2]


def test_the_reference_is_that_of_the_code():
    script = runpy.run_path(str(ROOT / "scripts" / "build_reference.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["reference"](start_qgis()[1].provider), "run `make reference`"


def test_every_limit_is_in_the_docs():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    for name, value in vars(limits).items():
        if name.startswith("MAX_"):
            unit, size = ("GiB", 2**30) if value >= 2**30 else ("MiB", 2**20)
            assert (f"{value // size} {unit}" if "BYTES" in name else f"{value:,}") in page, name


def test_the_python_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "scripts" / "build_python_reference.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["reference"](), "run `make reference`"


def test_every_link_in_the_manual_leads_to_a_heading():
    from sar_geoloc.sar_geoloc_plugin.manual import anchor_of, pages

    assert set(pages()) == {ROOT / "README.md", *(ROOT / "docs").glob("*.md")}
    texts = {file: file.read_text(encoding="utf-8") for file in pages()}
    broken = []
    for file, text in texts.items():
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (file.parent / path).resolve() if path else file
            headings = re.findall(r"(?m)^#+ (.*)", texts.get(target, ""))
            if not target.exists() or anchor not in ["", *map(anchor_of, headings)]:
                broken.append((file.name, path, anchor))
    assert broken == []
