"""The Analyses panel: adding analyses, and changing the selected one."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from PySide6.QtCore import Qt

from ....processing.analysis.configuration.configure import (
    AnalysisPart,
    ConfiguredAnalysis,
    configure,
    configure_parts,
)
from ....processing.analysis.configuration.method_catalogue import (
    ALL_METHOD_NAMES,
    describe_method,
    method_title,
)
from ....processing.analysis.configuration.reference_choice import (
    can_be_reference,
    reference_channel,
)
from ....processing.methods.method import Quantity
from ....processing.methods.method_registry import METHOD_NAMES, find_method
from ....processing.model.errors import ParameterError, PulsescopeError
from ....processing.model.parameters import Value
from ....processing.model.source import Role
from ....processing.model.workspace import Analysis, unused_name
from ....processing.study.saving.presets import save_preset, saved_presets
from ....widgets.analyses.analysis_panel import AnalysisPanel
from ....widgets.common.parameter_form import ParameterForm
from ....widgets.common.style import menu_text, show_text
from ..common import prompts
from ..common.context import Context
from ..common.live_results import LiveResults
from .averaging_controller import AveragingController
from .by_scene_controller import BySceneController
from .delay_controller import DelayController


class AnalysisController:
    def __init__(self, context: Context, results: LiveResults) -> None:
        self._context, self._document, self._results = context, context.document, results
        self.panel = panel = AnalysisPanel()
        self._by_scene = BySceneController(context, panel)
        self._delay = DelayController(context, results, panel.delay)
        self._form_method = ""
        _load_numerics()
        self._saved: tuple[Analysis, ...] = ()
        with context.showing_errors():
            self._saved = saved_presets()
        panel.selected.connect(
            lambda row: self._document.change_view(selected_analysis=max(row, 0))
        )
        panel.changed.connect(self._rename_or_hide, Qt.ConnectionType.QueuedConnection)
        panel.add_menu.aboutToShow.connect(self._offer_methods)
        panel.add_wanted.connect(self.add)
        panel.signal_menu.aboutToShow.connect(self._offer_signals)
        panel.signal_toggled.connect(self._toggle_signal)
        panel.duplicate_button.clicked.connect(self.duplicate)
        panel.remove_button.clicked.connect(self.remove)
        panel.save_button.clicked.connect(self._save_preset)
        panel.preset.activated.connect(self._choose_preset)
        panel.reference.activated.connect(self._choose_reference)
        panel.min_confidence.valueChanged.connect(self._set_min_confidence)
        self._document.changed.connect(self.sync_with_document)
        self.averaging = AveragingController(context, "reference", panel.averaging)
        results.changed.connect(self._show_problem)

    def add(self, method: str) -> None:
        self._append("Add analysis", Analysis(name=method_title(method), method=method))

    def duplicate(self) -> None:
        if analysis := self._document.analysis:
            self._append("Duplicate analysis", replace(analysis, visible=True))

    def set_parameter(self, name: str, value: Value, gesture: object = None) -> None:
        """Change a parameter. An invalid value is refused, with the reason at its field."""
        analysis, form = self._document.analysis, self.panel.form
        if analysis is None or not isinstance(form, ParameterForm):
            return
        method = find_method(analysis.method)
        settings = {**analysis.settings, name: value}
        if value == getattr(method.parameters(analysis.preset), name):
            del settings[name]
        try:
            method.parameters(analysis.preset, settings)
        except ParameterError as error:
            form.explain(name, str(error))
            return
        form.explain("", "")
        label = form.fields[name].spec.label
        self._change(f"Change {label}", replace(analysis, settings=settings), gesture)

    def sync_with_document(self) -> None:
        analysis = self._document.analysis
        self.panel.show_analyses(self._document.workspace.analyses, self._document.selected)
        self.panel.min_confidence.show_value(self._document.workspace.min_confidence)
        self._show_averaging(analysis)
        if analysis is None:
            return
        # An invalid analysis fails in the same way when it runs, and is explained then.
        with suppress(PulsescopeError):
            self._show_settings(analysis)
        self._show_channels(analysis)

    def _show_settings(self, analysis: Analysis) -> None:
        combined = self._by_scene.handles(analysis)
        for part in (self.panel.preset, self.panel.save_button):
            part.setEnabled(not combined)
        if combined:
            self._form_method = ""
            self.panel.preset.offer([], None)
            self._by_scene.show(analysis)
            return
        method = find_method(analysis.method)
        if analysis.method != self._form_method:
            self._form_method, new = analysis.method, ParameterForm(method.parameters().specs())
            new.edited.connect(self.set_parameter)
            self.panel.show_form(new)
        options: list[tuple[str, object]] = [(name, (name, {})) for name in method.presets]
        options += [
            (s.name, (s.preset, s.settings)) for s in self._saved if s.method == method.name
        ]
        current = analysis.preset, analysis.settings
        if current not in [value for _, value in options]:
            options.append(("(changed)", current))
        self.panel.preset.offer(options, current)
        if isinstance(self.panel.form, ParameterForm):
            values = method.parameters(analysis.preset, analysis.settings).values()
            self.panel.form.show_values(values, analysis.settings)

    def _show_channels(self, analysis: Analysis) -> None:
        study, configured = self._context.study, self._configured(analysis)
        workspace, signals = study.workspace, configured.signals if configured else ()
        motion = " + motion" if configured and configured.motion else ""
        names = ", ".join(map(study.label, signals)) or "Choose…"
        self.panel.signals.setText(menu_text(names + motion))
        quantity = self._quantity(analysis)
        unchosen = study.edited(replace(workspace, reference=None, breathing_reference=None))
        usual = reference_channel(unchosen, quantity, signals)
        options: list[tuple[str, object]] = [
            (f"{study.label(usual)} (automatic)" if usual else "None found", None)
        ]
        options += [(study.label(c), c.id) for c in study.channels if can_be_reference(c, quantity)]
        chosen = workspace.reference if quantity == "heart" else workspace.breathing_reference
        self.panel.reference.offer(options, chosen)

    def _show_averaging(self, analysis: Analysis | None) -> None:
        parts: list[AnalysisPart] = []
        with suppress(PulsescopeError):
            parts = configure_parts(self._context.study, analysis) if analysis else []
        for part in parts:
            if part.reference and part.reference.role is Role.RATE:
                self.averaging.show_channel(part.reference, part.configured.quantity)
                return
        self.averaging.show_channel(None)

    def _show_problem(self) -> None:
        result = self._results.selected
        show_text(self.panel.problem, result.problem if result else "")

    def _offer_methods(self) -> None:
        study, offered = self._context.study, []
        for name in ALL_METHOD_NAMES:
            method = describe_method(name)
            possible = any(
                c.role in method.roles or ("beats" in method.needs and c.is_list)
                for c in study.channels
            )
            offered.append((name, method.title, method.summary, possible))
        self.panel.offer_methods(offered)

    def _offer_signals(self) -> None:
        study, analysis = self._context.study, self._document.analysis
        if analysis is not None:
            used = self._used_signals(analysis)
            unfit = (Role.RATE, Role.SPO2, Role.RADAR_I, Role.RADAR_Q, Role.ACC)
            channels = [
                (study.label(c), c.id, c.id in used) for c in study.channels if c.role not in unfit
            ]
            self.panel.offer_signals([("Automatic", None, not analysis.signals), *channels])

    def _configured(self, analysis: Analysis) -> ConfiguredAnalysis | None:
        try:
            return configure(self._context.study, analysis)
        except PulsescopeError:
            return None

    def _quantity(self, analysis: Analysis) -> Quantity:
        configured = self._configured(analysis)
        return configured.quantity if configured else "heart"

    def _used_signals(self, analysis: Analysis) -> list[str]:
        configured = self._configured(analysis)
        return [channel.id for channel in configured.signals] if configured else []

    def _toggle_signal(self, channel_id: str | None) -> None:
        if (analysis := self._document.analysis) is None:
            return
        several = "all_channels" in describe_method(analysis.method).needs
        used = self._used_signals(analysis) if several else []
        signals = [each for each in used if each != channel_id] + [channel_id] * (
            channel_id not in used
        )
        chosen = tuple(filter(None, signals)) if channel_id else ()
        self._change("Choose signal", replace(analysis, signals=chosen))

    def _choose_reference(self) -> None:
        analysis, workspace, chosen = (
            self._document.analysis,
            self._document.workspace,
            self.panel.reference.chosen,
        )
        if analysis is not None and isinstance(chosen, str | None):
            heart = self._quantity(analysis) == "heart"
            changed = (
                replace(workspace, reference=chosen)
                if heart
                else replace(workspace, breathing_reference=chosen)
            )
            self._document.edit("Choose reference", changed)

    def _set_min_confidence(self, value: float) -> None:
        changed = replace(self._document.workspace, min_confidence=value)
        self._document.edit("Change least confidence", changed)

    def _choose_preset(self) -> None:
        analysis, chosen = self._document.analysis, self.panel.preset.chosen
        if analysis is not None and isinstance(chosen, tuple):
            settings: Mapping[str, Value] = chosen[1]
            self._change("Choose preset", replace(analysis, preset=chosen[0], settings=settings))

    def _save_preset(self) -> None:
        analysis = self._document.analysis
        if analysis is not None and (name := prompts.ask_text(self.panel, "Name of the preset")):
            with self._context.showing_errors():
                save_preset(unused_name(name, find_method(analysis.method).presets), analysis)
                self._saved = saved_presets()
            self.sync_with_document()

    def _rename_or_hide(self, index: int, name: str, visible: bool) -> None:
        workspace = self._document.workspace
        old = workspace.analyses[index]
        name = unused_name(name or old.name, [a.name for a in workspace.analyses if a is not old])
        description = "Rename analysis" if name != old.name else "Show or hide analysis"
        self._document.edit(
            description, workspace.with_analysis(index, replace(old, name=name, visible=visible))
        )
        self.sync_with_document()

    def remove(self) -> None:
        workspace = self._document.workspace
        others = tuple(each for each in workspace.analyses if each is not self._document.analysis)
        self._document.edit("Remove analysis", replace(workspace, analyses=others))

    def _append(self, description: str, analysis: Analysis) -> None:
        workspace = self._document.workspace.with_new_analysis(analysis)
        view = replace(workspace.view, selected_analysis=len(workspace.analyses) - 1)
        self._document.edit(description, replace(workspace, view=view))

    def _change(self, description: str, analysis: Analysis, gesture: object = None) -> None:
        changed = self._document.workspace.with_analysis(self._document.selected, analysis)
        self._document.edit(description, changed, gesture)


def _load_numerics() -> None:
    """Import the methods before the window appears. Later it would freeze for a second."""
    import_module("scipy.signal")
    for name in METHOD_NAMES:
        find_method(name)
