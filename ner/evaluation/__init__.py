"""Scoring, experiments, and the drift of names over time."""
