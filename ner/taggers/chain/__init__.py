"""Linear chains over hashed features: what the character and the morpheme CRF are made of."""
