"""Controllers of exports, figures and batches."""
