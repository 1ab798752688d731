"""The Measure mode: two points, and the stretch between them."""
