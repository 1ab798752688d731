from dataclasses import replace

from pulsescope.processing.model.history import History
from pulsescope.processing.model.workspace import View, Workspace


def at(confidence):
    return Workspace(min_confidence=confidence)


def test_one_drag_is_undone_in_one_step():
    history, drag = History(at(0)), object()
    for value in (0.1, 0.2, 0.3):
        history.record("drag", at(value), drag)
    history.record("type", at(0.9))
    history.undo()
    assert history.current == at(0.3)
    history.undo()
    assert (history.current, history.undo_description) == (at(0), "")
    history.redo()
    assert (history.current, history.redo_description) == (at(0.3), "type")


def test_undo_leaves_the_view_alone_and_a_new_edit_ends_redo():
    history = History(at(0))
    history.record("edit", at(0.5))
    history.record("", replace(at(0.5), view=View(intervals=True)))
    history.undo()
    assert history.current == replace(at(0), view=View(intervals=True))
    history.record("other", at(0.7))
    assert history.redo_description == ""
