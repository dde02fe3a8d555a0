"""Rules over morphemes, used as written or re-read as tables of tag probabilities."""
