"""A dataset's report: the page, the workbook and the IAMC table."""

import math
from pathlib import Path

from samcge.report import outcomes
from samcge.report.charts import Charts
from samcge.report.evidence import assumptions_table, evidence
from samcge.report.exports import all_summaries, write_iamc, write_workbook
from samcge.report.page import Section, write_page
from samcge.report.study import Study
from samcge.report.uncertainty import uncertainty
from samcge.store.manifest import SYNTHETIC_NOTICE


def write_report(study: Study, folder: Path) -> None:
    charts, headline = Charts(study.synthetic), outcomes.headline_table(study)
    points = [
        f"{name}: {settings['description']}"
        for name, settings in study.scenarios.items()
        if settings["description"]
    ]
    points += [f"Left out, because their results are out of date: {', '.join(study.stale)}."] * bool(
        study.stale
    )
    text = "Changes are against the benchmark, or on a path against the baseline in the same year."
    sections = [Section("Headline", text, table=headline, points=points)]
    for part in (outcomes.by_region, outcomes.over_time, outcomes.sweeps, uncertainty, evidence):
        sections += part(study, charts)
    write_page(folder / "report.html", study.name, study.description, sections, study.synthetic)
    sheets = {
        "Headline": headline,
        "Results": all_summaries(study),
        "Certificates": study.calibrated["certificates"].replace(math.inf, math.nan),
        "Assumptions": assumptions_table(study),
    }
    write_workbook(sheets, SYNTHETIC_NOTICE if study.synthetic else "", folder / "results.xlsx")
    write_iamc(study, folder / "iamc.csv")
