"""Routes from users' files, and the built-in ones."""

from .generated import generated_route
from .reading import read_route

__all__ = ["generated_route", "read_route"]
