"""`compare`: controllers against each other, on many cycles or routes."""
