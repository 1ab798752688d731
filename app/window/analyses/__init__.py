"""Controllers of the Analyses panel and the Inspector."""
