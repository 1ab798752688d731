"""Training the two networks of the method `echo`."""
