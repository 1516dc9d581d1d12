"""What each release wrote on the tiny simulated campaign: layers, a project, its models."""

import zipfile
from pathlib import Path

RELEASED = Path(__file__).resolve().parents[1] / "project" / "released"


def unpack_stored(folder, version="1.0.0"):
    """`folder` holds a copy of the campaign, beside which these were stored."""
    with zipfile.ZipFile(RELEASED / version / "stored.zip") as archive:
        archive.extractall(folder)
    return Path(folder)
