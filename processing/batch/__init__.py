"""Scoring many recordings: plan, run and resume."""
