"""Japanese dates, times, sums of money and percentages, found by a grammar."""
