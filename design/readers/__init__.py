"""Readers of users' files: drive cycles, routes, fuel maps and VECTO jobs, and the tables beneath them."""
