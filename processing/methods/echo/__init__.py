"""The method `echo`: beat intervals from a radar's complex echo, with no demodulation."""
