"""The power of a beam on a grid of pixels."""
