"""Bottom-up recognition: SVMs label every chunk of a unit, then compare ways to cut it."""
