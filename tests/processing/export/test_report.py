import re

from pulsescope.processing.export.report import write_report
from pulsescope.processing.model.time.scenes import Scene
from pulsescope.processing.model.workspace import Analysis
from pulsescope.processing.study.open_study import open_study
from support.cohorts import write_subject
from support.recordings import sine_device, study_of

YIN = Analysis(name="<i>yin", method="yin", settings={"threshold": 0.123})


def rows_after(heading, html):
    table = html.partition(heading)[2].partition("</table>")[0]
    head, *rows = (re.findall("<t[dh].*?>(.*?)</t", row) for row in table.split("<tr>")[1:])
    return [dict(zip(head, row, strict=True)) for row in rows]


def test_a_report_stands_alone_with_figures_metrics_and_settings(tmp_path):
    study = open_study(write_subject(tmp_path / "s.h5", 75, 72, scenes=(Scene(0, 70, "<b>睡眠"),)))
    assert write_report(study, [YIN], tmp_path / "r.html") == []
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    rows = rows_after("Metrics by scene", html)
    assert [row["Scene"] for row in rows] == ["all", "&lt;b&gt;睡眠"]
    assert all(abs(float(row["MAE"]) - 3) < 0.1 for row in rows)
    assert {"Key": "threshold", "Value": "0.123"}.items() <= next(
        row for row in rows_after("<h2>Settings", html) if row["Key"] == "threshold"
    ).items()
    assert re.findall(r'(?:src|href)="([^;"]*)', html) == ["data:image/svg+xml"] * 7
    assert not re.search("<b>|<i>|<script|<link", html)


def test_without_a_reference_it_gives_the_rates_and_says_why_no_errors(tmp_path):
    study = study_of(tmp_path, sine_device(bpm=66, simulated=True))
    (note,) = write_report(study, [YIN], tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "has no reference" in note and "has no reference" in html
    assert "Metrics by scene" not in html and "These data are simulated." in html
    assert abs(float(rows_after("<h2>Rates", html)[0]["Median (per minute)"]) - 66) < 0.1
