"""What a parsed table holds: signals, beat intervals or beat times, of one sensor or several."""
