"""A linear-time parser: words into bunsetsu, and each bunsetsu to its head."""
