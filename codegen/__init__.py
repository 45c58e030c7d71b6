"""A design and a policy become a standalone C project, which is built and cached."""
