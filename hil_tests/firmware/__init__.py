"""`firmware`: a controller, cross-compiled and linked into an image, and the memory that it needs."""
