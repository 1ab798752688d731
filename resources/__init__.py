"""The icon and the colours."""
