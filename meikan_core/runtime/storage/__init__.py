"""Files: finding and reading them, writing them safely, and working space."""
