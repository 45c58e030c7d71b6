"""`generate`, and all that only an export has: its folder, prefix, self-test, A2L file and FMUs."""
