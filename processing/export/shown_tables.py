"""The cells of a table as people read them, in reports and in a terminal."""

from ..analysis.configuration.method_catalogue import shown_name
from ..model.number_format import shown_cell
from ..model.results.table import Column


def shown_column(key: str, cells: Column) -> list[str]:
    """Methods by their titles, and numbers in the format of the measure that `key` names."""
    texts = [shown_cell(key, cell) for cell in cells]
    return list(map(shown_name, texts)) if key == "method" else texts
