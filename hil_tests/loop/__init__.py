"""`hil`: the closed loop, with one controller on a target."""
