"""The report on reflectors, and the figures that it shares with the dock."""
