"""What is controlled: the design file, the model, the objective, scenarios, and the files' readers."""
