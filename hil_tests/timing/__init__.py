"""What each call took on a target, what it can take at most, and the budgets for both."""
