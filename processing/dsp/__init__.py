"""Filters, resampling, framing and demodulation."""
