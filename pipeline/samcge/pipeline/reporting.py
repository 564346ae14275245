"""The step that writes the report, from a dataset's current tables."""

from samcge.accounts.concordances import Concordances
from samcge.pipeline.ensemble import read_ensemble
from samcge.pipeline.graph import CALIBRATION
from samcge.pipeline.job import Job
from samcge.report.build import write_report
from samcge.report.study import Study
from samcge.store.folders import Tables


def report(job: Job) -> Tables:
    plan, settings = job.plan, job.dataset.settings
    names = [
        name for name in dict.fromkeys([*settings.default_scenarios, *job.results]) if name in job.results
    ]
    ensembles = {name: read_ensemble(plan, name, ("welfare_change_pct",)) for name in names}
    study = Study(
        name=plan.name,
        description=settings.description,
        synthetic=settings.synthetic is not None,
        settings=settings.model_dump(mode="json"),
        staged=job.staged,
        calibrated=job.calibrated,
        results={name: job.results[name] for name in names},
        scenarios={name: plan.scenario(name).record() for name in names},
        region_names=Concordances(job.dataset).provinces.names if settings.provinces else {},
        stale=[name for name in plan.stored_scenarios() if name not in names],
        changes=plan.folder(CALIBRATION[0]).manifest["changes"] or ["No cell has moved."],
        ensembles={name: tables for name, tables in ensembles.items() if tables},
    )
    write_report(study, job.draft)
    return {}
