"""The list of subjects, and the pooled results."""
