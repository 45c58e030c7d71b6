"""One module a command. Each defines a function of its own name, which the app registers."""
