"""The two back ends, which each solve the fixed-gear problem behind the runtime's solver.h."""
