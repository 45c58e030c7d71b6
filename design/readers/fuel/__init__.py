"""Fuel maps: reading them, and fitting them."""
