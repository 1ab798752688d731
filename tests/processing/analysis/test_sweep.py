import pytest

from pulsescope.processing.analysis.sweep import sweep_parameter
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.study.open_study import open_study
from support.cohorts import write_subject
from support.recordings import sine_device, study_of

YIN = Analysis(name="yin", method="yin")


def test_each_value_is_scored_and_an_impossible_one_is_explained(tmp_path):
    study = open_study(write_subject(tmp_path / "s.h5", 75, 72))
    short, impossible, long = sweep_parameter(study, YIN, "frame_s", [10, -1, 60])
    assert [point.score.rates.mae for point in (short, long)] == pytest.approx([3, 3], abs=0.1)
    assert short.score.rates.n > long.score.rates.n
    assert (impossible.value, impossible.score) == (-1, None)
    assert "frame_s must be" in impossible.problem


@pytest.mark.parametrize(("name", "cause"), [("nope", "no parameter"), ("frame_s", "no reference")])
def test_what_is_wrong_at_every_value_is_raised(tmp_path, name, cause):
    with pytest.raises(PulsescopeError, match=cause):
        sweep_parameter(study_of(tmp_path, sine_device()), YIN, name, [10])
