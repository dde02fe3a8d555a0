"""One function for each command. Each imports its heavy parts only when called."""
