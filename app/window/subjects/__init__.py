"""The list of a study's subjects, and its pooled results."""
