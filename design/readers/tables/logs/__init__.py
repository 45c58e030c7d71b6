"""Formats that are no tables, turned into tables, so that one reader serves them all."""
