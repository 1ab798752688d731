"""The cache of beats, estimates and other results. `keys.py` makes its keys."""

from ..dsp.cache import Cache

RESULTS = Cache(limit_bytes=50 << 20)
