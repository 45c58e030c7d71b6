"""What is controlled: the design file, the vehicle model, the plant, drive cycles and scenarios."""
