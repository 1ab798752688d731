"""The Analyses panel and the Inspector."""
