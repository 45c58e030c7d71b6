"""Running on targets: firmware, the wire protocol, timing, replay and the pytest plugin."""
