"""Suggesting what the wearer was doing, from motion or from the signals."""
