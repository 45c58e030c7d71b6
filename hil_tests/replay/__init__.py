"""Recordings, and `replay`."""
