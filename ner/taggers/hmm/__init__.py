"""A name-class HMM over a graph of the N best segmentations. A language is a rule file."""
