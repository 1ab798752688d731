"""Running methods on a workspace."""
