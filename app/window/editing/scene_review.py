"""Suggesting scenes, and letting the user review them before they apply."""

from ..common.context import Context


class SceneReview:
    def __init__(self, context: Context) -> None:
        self._context = context

    def suggest(self) -> None:
        raise NotImplementedError
