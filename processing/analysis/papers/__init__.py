"""The tables that the papers print, made from the user's own recordings."""
