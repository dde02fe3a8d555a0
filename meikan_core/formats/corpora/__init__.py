"""Readers and writers of annotated text, a module for each format."""
