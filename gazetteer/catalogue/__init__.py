"""The lists of names that a text has, found with no seeds."""
