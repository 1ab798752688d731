"""The main window. It builds the controllers and connects them."""
