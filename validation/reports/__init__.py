"""Self-contained HTML reports: the page, the plots, and the report of a run."""
