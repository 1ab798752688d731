"""Labelling simulated epochs, whose activities are known."""

from itertools import pairwise, product

import numpy as np
import pytest

from pulsescope.processing.model.colours import scene_colours
from pulsescope.processing.model.time.scenes import DEFAULT_SCENE_LABELS, Scene
from pulsescope.processing.model.time.span import Span
from pulsescope.processing.scenes.epochs import Epochs
from pulsescope.processing.scenes.heart_epochs import HeartEpochs
from pulsescope.processing.scenes.motion_epochs import MotionEpochs
from pulsescope.processing.scenes.scene_labelling import label_scenes
from pulsescope.processing.scenes.scene_merging import scenes_to_add
from pulsescope.processing.scenes.state_path import cheapest_path
from support.scene_truth import EXERCISE, LABELS, OFF, REST, SLEEP, WALKING

# The share of epochs with movement, the step rate (0 for none), and the heart rate.
ASLEEP, DESK, QUIET_DESK, TABLE = (0.03, 0, 52), (0.4, 0, 72), (0.03, 0, 66), (0, 0, np.nan)
WALK, RUN, CYCLING, SPEECH = (1, 1.8, 95), (1, 2.8, 150), (1, 0, 150), (0.4, 0, 104)


def labelled(*bouts, with_motion=True, with_heart=True):
    """Each bout is its minutes and its activity. Return each scene's label and minutes."""
    random = np.random.default_rng(0)
    share, step_hz, rate_bpm = np.vstack([np.tile(kind, (round(6 * n), 1)) for n, kind in bouts]).T
    count, gait = len(share), step_hz > 0
    intensity = np.where(gait, 0.3, np.where(random.random(count) < share, 0.1, 0.004))
    motion = MotionEpochs(
        intensity, 0 * share, np.where(gait, 0.8, 0.15), np.where(gait, 0.9, 0.4), step_hz
    )
    heart = HeartEpochs(
        rate_bpm=rate_bpm + random.normal(0, 1, count),
        dead=np.zeros(count, bool),
        pulseless=np.isnan(rate_bpm),
    )
    epochs = Epochs(Span(0, 10.0 * count))
    scenes = label_scenes(epochs, motion if with_motion else None, heart if with_heart else None)
    return [
        (scene.label, pytest.approx(scene.duration_s / 60, abs=3, rel=0.01)) for scene in scenes
    ]


DAY = (
    (300, DESK),
    (480, ASLEEP),
    (60, DESK),
    (30, WALK),
    (40, RUN),
    (200, DESK),
    (60, TABLE),
    (200, DESK),
)


def test_a_day_gets_all_five_labels():
    labels = [REST, SLEEP, REST, WALKING, EXERCISE, REST, OFF, REST]
    assert labelled(*DAY) == [(label, n) for label, (n, _) in zip(labels, DAY, strict=True)]


def test_the_heart_rate_alone_leaves_walking_and_a_lost_pulse_unmarked():
    found = labelled(*DAY, with_motion=False)
    assert found == [
        (REST, 300),
        (SLEEP, 480),
        (REST, 60),
        (EXERCISE, 40),
        (REST, 200),
        (REST, 200),
    ]


@pytest.mark.parametrize("with_motion", [True, False])
def test_sitting_still_at_the_lowest_rate_is_not_sleep(with_motion):
    assert labelled((150, QUIET_DESK), with_motion=with_motion) == [(REST, 150)]
    office = (120, DESK), (120, QUIET_DESK), (240, DESK)
    assert labelled(*office, with_motion=with_motion) == [(REST, 480)]


def test_a_night_by_itself_is_sleep_only_if_its_stillness_is_seen():
    assert labelled((420, ASLEEP)) == [(SLEEP, 420)]
    assert labelled((420, ASLEEP), with_motion=False) == [(REST, 420)]


def test_a_raised_rate_is_exercise_without_steps_but_not_in_a_speech():
    assert labelled((20, DESK), (10, SPEECH), (20, CYCLING)) == [(REST, 30), (EXERCISE, 20)]


def test_a_short_bout_of_mixed_activity_is_not_lost_in_rest():
    mixed = [(1 / 6, kind) for kind in (WALK, RUN) * 3]
    assert [label == REST for label, _ in labelled((5, DESK), *mixed, (5, DESK))] == [1, 0, 1]


def test_an_accelerometer_that_never_moves_is_off_and_not_asleep():
    found = labelled((60, DESK), (300, TABLE), (60, DESK), with_heart=False)
    assert found == [(REST, 60), (OFF, 300), (REST, 60)]


def test_a_restless_day_still_gives_few_scenes():
    minutes = np.random.default_rng(1).geometric(0.25, 360)
    found = labelled(*((n, (DESK, WALK)[index % 2]) for index, n in enumerate(minutes)))
    assert 10 < len(found) <= 64


def test_the_path_is_the_cheapest_of_all():
    def total(costs, path):
        return costs[range(6), path].sum() + 0.4 * sum(a != b for a, b in pairwise(path))

    for costs in np.random.default_rng(2).random((5, 6, 3)):
        least = min(total(costs, path) for path in product(range(3), repeat=6))
        assert total(costs, cheapest_path(costs, 0.4)) == pytest.approx(least)


def test_suggestions_are_joined_and_fill_only_unmarked_time():
    accepted = [Scene(0, 100, REST), Scene(100, 200, REST), Scene(200, 300, WALKING)]
    kept = [Scene(50, 80, "Mine"), Scene(120, 120, "A mark"), Scene(203, 400, "Mine")]
    assert scenes_to_add(accepted, kept) == [Scene(0, 50, REST), Scene(80, 200, REST)]


def test_suggested_labels_keep_their_own_colours_and_change_no_other():
    colours = scene_colours(["Mine", *LABELS, "Yours"])
    assert len(set(colours.values())) == len(DEFAULT_SCENE_LABELS) + len(LABELS) + 2
    assert scene_colours(reversed(LABELS)).items() <= colours.items()
    assert scene_colours(["Mine", "Yours"]).items() <= colours.items()
