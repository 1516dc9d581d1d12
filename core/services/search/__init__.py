"""Scenes from catalogues, before any of them is read."""
