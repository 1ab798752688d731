"""The names that a sheet shows, and the user's own names and colours in their place."""

from collections.abc import Mapping
from dataclasses import replace

from ...analysis.configuration.method_catalogue import shown_name
from ...charts.chart import GREY, INK, Chart, Layer
from ...model.errors import ParameterError
from .figure_options import FigureOptions, colour_code
from .sheet import PRINT_COLOURS, Sheet, split_panel_letter


def sheet_names(sheet: Sheet) -> dict[str, str]:
    """Each name of an analysis, a scene or a line, with its colour or "" if it has none."""
    coloured: dict[str, str] = {}
    for panel in sheet.panels:
        for layer in panel.layers:
            if len(layer.x) and (name := _owner(layer, panel)):
                coloured.setdefault(name, PRINT_COLOURS.get(layer.colour, layer.colour))
        coloured |= {shade.label: shade.colour for shade in panel.shades}
    titles = [split_panel_letter(panel.title)[1] for panel in sheet.panels]
    # The title of a close-up is a time, after the label of its scene if it has one.
    titles = [
        title
        for title in titles
        if any(map(str.isalpha, title)) and title.rpartition(", ")[0] not in coloured
    ]
    categories = [name for panel in sheet.panels for name in panel.categories]
    return dict.fromkeys([*titles, *categories], "") | coloured


def refuse_unknown_names(names: Mapping[str, str], options: FigureOptions) -> None:
    """Refuse to rename or colour what is not among the figure's `names`."""
    for written in (*options.names, *options.colours):
        if _meant(written, names) is None:
            raise ParameterError(
                f"Nothing in this figure is named {written!r}. "
                f"Its names are: {', '.join(names) or 'none'}."
            )


def with_chosen_names(sheet: Sheet, options: FigureOptions) -> Sheet:
    """Rename and recolour. A name that is not in this sheet is passed over."""
    known = sheet_names(sheet)
    names, colours = (
        {name: value for key, value in chosen.items() if (name := _meant(key, known))}
        for chosen in (options.names, options.colours)
    )
    codes = {name: colour_code(colour) for name, colour in colours.items()}
    notes = [
        f"Nothing here has the colour of {name}. Points may have the colours of their scenes."
        for name in codes
        if not known[name]
    ]
    return sheet.changed(lambda panel: _renamed(panel, names, codes), notes)


def _meant(written: str, names: Mapping[str, str]) -> str | None:
    """The name that a user means, who may write a method as on the command line."""
    folded = {name.casefold(): name for name in names}
    if written in names:
        return written
    return folded.get(written.casefold()) or folded.get(shown_name(written).casefold())


def _owner(layer: Layer, panel: Chart) -> str:
    """A coloured layer without a label shows what the panel's title names."""
    is_plain = layer.colour in (INK, GREY) or layer.style == "band"
    return layer.label or ("" if is_plain else split_panel_letter(panel.title)[1])


def _renamed(panel: Chart, names: Mapping[str, str], colours: Mapping[str, str]) -> Chart:
    letter, title = split_panel_letter(panel.title)
    scene, comma, time = title.rpartition(", ")
    return replace(
        panel,
        title=letter + names.get(title, names.get(scene, scene) + comma + time),
        layers=[
            replace(
                layer,
                label=names.get(layer.label, layer.label),
                colour=colours.get(_owner(layer, panel), layer.colour),
            )
            for layer in panel.layers
        ],
        shades=[
            replace(
                shade,
                label=names.get(shade.label, shade.label),
                colour=colours.get(shade.label, shade.colour),
            )
            for shade in panel.shades
        ],
        categories=[names.get(name, name) for name in panel.categories],
    )
