"""A module for each format: how to recognise a file of it, and how to read one."""
