"""The published EM, in which every triple meets every class."""
