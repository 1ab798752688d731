"""A paragraph for the methods of a paper, which says only what this study did."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...analysis.configuration.method_catalogue import shown_name
from ...model.results.table import row_count
from ...model.version import VERSION
from ...scoring.jackknife import LEAST_PEOPLE
from ...scoring.rate_metrics import AGREEMENT_SDS
from ..plan import BatchRun
from ..subject_opening import AlignmentState
from .pooled_charts import people_text
from .pooled_study import PooledStudy
from .sweep_validation import LEAST_COVERAGE_SHARE

REFERENCES = (
    "Bland JM, Altman DG (2007). Agreement between methods of measurement with multiple "
    "observations per individual. J Biopharm Stat 17:571–582.",
    "Lin LI (1989). A concordance correlation coefficient to evaluate reproducibility. "
    "Biometrics 45:255–268.",
    "Zou GY (2013). Confidence interval estimation for the Bland–Altman limits of agreement with "
    "multiple observations per individual. Stat Methods Med Res 22:630–642.",
)


def methods_paragraph(study: PooledStudy, provenance: Mapping[str, Any]) -> str:
    names = {each.subject.name for each in study.included}
    records = [each for each in provenance["recordings"] if each["recording"] in names]
    return " ".join([*_on_recordings(study), *_on_estimates(records), *_on_statistics(study)])


def included_text(study: PooledStudy) -> str:
    """Such as "12 recordings of 10 people"."""
    count, people = len(study.included), {each.subject.person for each in study.included}
    return f"{count} recording{'s' * (count != 1)} of {people_text(len(people))}"


def _on_recordings(study: PooledStudy) -> Iterator[str]:
    methods = ", ".join(dict.fromkeys(shown_name(each.run.analysis.name) for each in study.runs))
    yield (
        f"Rates were estimated with Pulsescope {VERSION} ({methods}) in {included_text(study)}, "
        "and compared with each recording's own reference."
    )
    yield from _on_settings(study)
    if study.simulated:
        yield f"Of these recordings, {sum(s.simulated for s in study.included)} were simulated."
    if aligned := sum(s.alignment is AlignmentState.SUGGESTED for s in study.included):
        yield f"In {aligned} of them, the devices were aligned automatically by their heartbeats."
    unsure = sum(each.alignment is AlignmentState.UNSURE for each in study.subjects)
    other = len(study.subjects) - len(study.included) - unsure
    reasons = {
        "because the alignment was uncertain": unsure,
        "because no score was possible": other,
        "by the investigators": len(study.unticked),
    }
    for why, count in reasons.items():
        if count:
            more = "recording was" if count == 1 else "recordings were"
            yield f"{count} further {more} excluded {why}."


def _on_settings(study: PooledStudy) -> Iterator[str]:
    """The tables name only a preset and the swept values, so other changes are listed here."""
    for run in {each.run.analysis.name: each.run for each in study.runs}.values():
        if changed := {k: v for k, v in run.analysis.settings.items() if k not in run.swept}:
            name, values = shown_name(run.analysis.name), BatchRun(run.analysis, changed).setting
            yield f"{name} differed from its preset {run.analysis.preset!r} in {values}."


def _on_estimates(records: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Both of these make errors smaller, so a reader must be told."""
    least = sorted({each["min_confidence"] for each in records})
    if any(least):
        limits = " or ".join(f"{each:g}" for each in least)
        yield f"Estimates with a confidence below {limits} were dropped."
    if averaged := sum(bool(each["averaging"]) for each in records):
        yield f"In {averaged} recordings, estimates were averaged as by the reference monitor."


def _on_statistics(study: PooledStudy) -> Iterator[str]:
    people = max(run.whole.agreement.people for run in study.runs)
    yield (
        "Errors are estimate minus reference, and the bias is the mean of all errors. Time without "
        "a usable reference was not scored, and coverage is the share of the rest with an estimate."
    )
    if people > 1:
        yield (
            f"The 95% limits of agreement (bias ± {AGREEMENT_SDS} SD) allow for repeated "
            "measurements of a changing value: the SD combines the variances between and within "
            "people from a one-way analysis of variance (Bland and Altman, 2007)."
        )
    yield (
        "The mean absolute error (MAE), the mean absolute percentage error (MAPE) and the "
        "concordance correlation coefficient (CCC; Lin, 1989) were computed over all pairs."
    )
    if people >= LEAST_PEOPLE:
        yield (
            "The 95% confidence intervals come from a jackknife that leaves out one person at a "
            "time. For the limits, the intervals of the bias and of the SD were combined by the "
            "method of variance estimates recovery (after Zou, 2013)."
        )
    if people >= LEAST_PEOPLE and row_count(study.differences):
        yield (
            "Methods were compared by the difference in each person's MAE, with Student's paired "
            "interval and no correction for multiple comparisons."
        )
    if row_count(study.sweep_folds):
        yield (
            "Swept parameters were validated by leaving out one person at a time. The setting with "
            "the least mean MAE in the other people was chosen, among those with at least "
            f"{LEAST_COVERAGE_SHARE:.0%} of the highest coverage."
        )
