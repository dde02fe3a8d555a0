"""A module for each form in which text comes."""
