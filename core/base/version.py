"""The release number. metadata.txt and pyproject.toml repeat it, and a test holds them equal."""

VERSION = "2.0.0"
