"""From dependency tables to numbered, sorted triples, and keeping the result for the next run."""
