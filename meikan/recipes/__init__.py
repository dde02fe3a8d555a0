"""Recipes: the shipped ones, reading one, and running its stages."""
