"""HTML pages with their templates: a run's report, and the drift study."""
