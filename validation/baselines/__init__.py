"""The paper's comparison controllers, in Python. None of them uses the C runtime."""
