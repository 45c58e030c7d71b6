"""The closed loop and all that is in it. `cycle.py` and `route.py` hold what differs between the two."""
