"""The cache of beats, estimates and other results, keyed by all that went into them."""

from ..dsp.cache import Cache

RESULTS = Cache(limit_bytes=50 << 20)
