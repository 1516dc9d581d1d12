"""Finding the manual's examples, running them, and comparing what they print."""

import contextlib
import io
import math
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

from sar_geoloc.core.cli import main

ROOT = Path(__file__).resolve().parents[2]
_NUMBER = re.compile(r"([-+]?\d+\.\d+)")


class Example(NamedTuple):
    page: str
    line: int
    language: str
    text: str


def examples():
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        text = page.read_text("utf-8")
        for block in re.finditer(r"(?ms)^```(\w*)\n(.*?)^```", text):
            yield Example(page.stem, text.count("\n", 0, block.start()) + 1, *block.groups())


def commands(example):
    """Each command of a block, with the lines of output that a console block shows for it."""
    text = example.text.replace("\\\n", "")
    if example.language == "sh":
        return [(line, []) for line in text.splitlines()]
    parts = [part.splitlines() for part in re.split(r"(?m)^\$ ", text)[1:]]
    return [(part[0], part[1:]) for part in parts]


def printed_by(words):
    """Runs `sar-geoloc` here, and gives what a terminal would show."""
    with contextlib.redirect_stdout(io.StringIO()) as shown, contextlib.redirect_stderr(shown):
        status = main(words)
    assert status == 0, shown.getvalue()
    return shown.getvalue().replace("\\", "/").splitlines()


def words_of(command):
    return shlex.split(command, comments=True)


def assert_shown(shown, printed):
    """A line that is, or ends in, … stands for more. Numbers may differ in their last digit."""
    left, may_skip = list(printed), False
    for line in shown:
        if line != "…":
            at = next((n for n, each in enumerate(left) if _is_like(line, each)), None)
            assert at == 0 or (at and may_skip), "\n".join([f"{line!r} is not next in:", *printed])
            del left[: at + 1]
        may_skip = line == "…"
    assert may_skip or not left or not shown, "\n".join(["More was printed:", *left])


def _is_like(shown, printed):
    parts, others = _NUMBER.split(shown.removesuffix("…")), _NUMBER.split(printed)
    if shown.endswith("…") and len(others) >= len(parts):
        others = [*others[: len(parts) - 1], others[len(parts) - 1][: len(parts[-1])]]
    return parts[::2] == others[::2] and all(
        math.isclose(float(a), float(b), abs_tol=1.01 * 10 ** -len(a.partition(".")[2]))
        for a, b in zip(parts[1::2], others[1::2], strict=True)
    )


def lay_out(folder, files):
    """Copies, since an example may write beside them."""
    for name, source in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        copy = shutil.copytree if Path(source).is_dir() else shutil.copyfile
        copy(source, folder / name)
    return folder
