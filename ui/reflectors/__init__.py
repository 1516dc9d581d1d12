"""The dock's pages for reflectors: the target, its history, and the findings."""
