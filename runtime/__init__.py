"""The hand-written C library and its cffi binding."""
