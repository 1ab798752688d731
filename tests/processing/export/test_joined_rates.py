import csv

import pytest

from pulsescope.processing.analysis.comparison import compare
from pulsescope.processing.export.csv_file import csv_parts
from pulsescope.processing.export.result_tables import joined_rates_tables, rates_table
from pulsescope.processing.model.workspace import Analysis
from support.recordings import sine_device, study_of


def test_several_analyses_share_one_file_and_one_keeps_its_columns(tmp_path):
    study = study_of(tmp_path, sine_device(bpm=72, seconds=60))
    both = [compare(study, Analysis(name=name, method=name)) for name in ("yin", "fft")]
    rows = list(csv.DictReader("".join(csv_parts(joined_rates_tables(study, both))).splitlines()))
    for each in both:
        alone = "".join(csv_parts(rates_table(study, each)))
        assert "".join(csv_parts(joined_rates_tables(study, [each]))) == alone
        more = {"method": each.analysis.name, "unit": "bpm"}
        own = [row for row in rows if row["method"] == each.analysis.name]
        assert own == [row | more for row in csv.DictReader(alone.splitlines())]
        assert float(own[len(own) // 2]["rate_bpm"]) == pytest.approx(72, abs=0.5)
