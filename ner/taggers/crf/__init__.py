"""The character CRF of Kazama and Torisawa (2008)."""
