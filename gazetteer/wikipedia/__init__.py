"""A gazetteer of Wikipedia's titles, labelled with the hypernyms of their first sentences."""
