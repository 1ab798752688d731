"""How clearly an ECG lead shows its beats."""

from dataclasses import replace

import numpy as np

from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import excerpt_spans
from .channel_detector import FITS, ChannelDetector
from .detector_parameters import DetectorParameters
from .ecg.qrs import find_complexes
from .search_terms import SearchTerms

_EXCERPT_S, _EXCERPTS = 10.0, 12
# Outside these limits of the signal-to-noise ratio, a lead is no worse or no better.
_SNR_LIMITS = (1.0, 40.0)


def lead_clarity(signal: Signal, parameters: DetectorParameters) -> float:
    """The height of the smaller complexes over the noise, as a geometric mean over excerpts."""
    detector = ChannelDetector(signal, Role.ECG, replace(parameters, polarity="up"))
    return FITS.get(("clarity", detector.signal.key), lambda: _clarity(detector))


def _clarity(detector: ChannelDetector) -> float:
    spans = excerpt_spans(detector.signal.duration_s, _EXCERPT_S, _EXCERPTS)
    if not (spans and detector.can_run):
        return 0.0
    found = (find_complexes(detector.read(span)[0], SearchTerms()).snr for span in spans)
    snr = [float(np.quantile(each, 0.25)) if len(each) > 1 else 0.0 for each in found]
    return float(np.exp(np.log(np.clip(snr, *_SNR_LIMITS)).mean()))
