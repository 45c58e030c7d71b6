"""An image in QEMU, and the model of its cycles."""
