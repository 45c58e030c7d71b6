"""Compiling: the targets, this machine's compiler, the build cache, and the library that Python loads."""
