"""Generate, run and test predictive controllers that pick torque, brake and gear together."""
