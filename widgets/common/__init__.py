"""Small widgets and the style that all views share."""
