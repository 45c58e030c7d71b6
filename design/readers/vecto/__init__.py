"""A design from the JSON files of a job for VECTO, the European Commission's simulator of heavy vehicles."""
