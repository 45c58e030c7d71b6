"""The wire protocol, from frames up to a controller that runs on the far side of it."""
