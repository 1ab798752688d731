"""Qt views. They are given values and emit signals."""
