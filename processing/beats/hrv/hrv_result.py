"""The public result of HRV."""

from dataclasses import dataclass
from math import nan


@dataclass(frozen=True, kw_only=True)
class Hrv:
    """Measures of heart rate variability (HRV).

    The NN intervals are the times between successive beats, without those that cross a bad stretch.
    Intervals around ectopic beats are included unless you chose to drop or correct them, or gave
    the beat its class yourself. A pair is two NN intervals of which one directly follows the other.
    A measure is NaN if there are too few data for it.

    Attributes
    ----------
    intervals : int
        Number of NN intervals that were used.
    mean_nn_ms : float
        Mean of the NN intervals, in ms.
    sdnn_ms : float
        Sample standard deviation of the NN intervals, in ms.
    rmssd_ms : float
        Root mean square of the differences within pairs, in ms.
    pnn50_percent : float
        Number of pairs that differ by more than 50 ms, in percent of `intervals`.
    lf_ms2 : float
        Power of the NN intervals in the low-frequency band, in ms². The default band is 0.04 to
        0.15 Hz, and needs an unbroken stretch of at least 100 s.
    hf_ms2 : float
        Power of the NN intervals in the high-frequency band, in ms². The default band is 0.15 to
        0.4 Hz, and needs an unbroken stretch of about 27 s or more.
    lf_hf : float
        Ratio of `lf_ms2` to `hf_ms2`, without unit. NaN if there is no high-frequency power.
    sd1_ms : float
        Spread of the Poincaré plot across the line of identity, in ms: the sample standard
        deviation of the differences within pairs, divided by √2.
    sd2_ms : float
        Spread of the Poincaré plot along the line of identity, in ms: the sample standard
        deviation of the sums of pairs, divided by √2.
    sdann_ms : float
        Sample standard deviation of the mean NN intervals of 5-minute segments, in ms.
    sdnn_index_ms : float
        Mean of the standard deviations of those segments, in ms.
    triangular_index : float
        Number of NN intervals, divided by the number in the fullest bin of 1/128 s.
    vlf_ms2 : float
        Power from 0.0033 Hz to the low-frequency band, in ms². It needs an unbroken stretch of
        4 minutes.
    lf_nu, hf_nu : float
        Each band's power in percent of the sum of the two.
    dfa_alpha1, dfa_alpha2 : float
        Exponents of detrended fluctuation analysis, over boxes of 4 to 16 and of 16 to 64 beats.
    sample_entropy : float
        Sample entropy, for runs of 2 intervals and a tolerance of 0.2 standard deviations.
    left_out_percent : float
        Share of all intervals that were not used. A bad stretch counts as the number of mean
        intervals that fit into it.
    corrected_percent, suspicious_percent : float
        Share of all intervals that were corrected, and that were used although they look faulty.
    notes : tuple of str
        What a reader of these numbers has to know, such as that a few intervals dominate them.
    """

    intervals: int
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50_percent: float
    lf_ms2: float
    hf_ms2: float
    lf_hf: float
    sd1_ms: float
    sd2_ms: float
    sdann_ms: float = nan
    sdnn_index_ms: float = nan
    triangular_index: float = nan
    vlf_ms2: float = nan
    lf_nu: float = nan
    hf_nu: float = nan
    dfa_alpha1: float = nan
    dfa_alpha2: float = nan
    sample_entropy: float = nan
    left_out_percent: float = nan
    corrected_percent: float = nan
    suspicious_percent: float = nan
    notes: tuple[str, ...] = ()
