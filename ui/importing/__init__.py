"""Importing a survey, and choosing where picks are kept."""
