"""What every command shares: errors, progress, atomic writes, TOML files and plots."""
