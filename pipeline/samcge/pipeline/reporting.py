"""Gathering a dataset's current tables for the report."""

from samcge.accounts.concordances import Concordances
from samcge.pipeline.ensemble_files import read_ensemble
from samcge.pipeline.plan import Plan
from samcge.report.study import Study
from samcge.store.folders import read_tables
from samcge.store.manifest import read_manifest


def study_of(plan: Plan) -> Study:
    settings, stored = plan.dataset.settings, plan.stored_scenarios()
    names = [name for name in dict.fromkeys([*settings.default_scenarios, *stored]) if stored.get(name)]
    return Study(
        name=plan.dataset.name,
        description=settings.description,
        synthetic=settings.synthetic is not None,
        settings=settings.model_dump(mode="json"),
        staged=read_tables(plan.staged),
        calibrated=read_tables(plan.calibrated),
        results={name: read_tables(plan.results / name) for name in names},
        scenarios={name: plan.scenario(name).record() for name in names},
        region_names=Concordances(plan.dataset).provinces.names if settings.provinces else {},
        stale=[name for name, current in stored.items() if not current],
        changes=(read_manifest(plan.calibrated) or {}).get("changes", []),
        ensembles={
            name: tables
            for name in names
            if (tables := read_ensemble(plan.results / name, ("welfare_change_pct",)))
        },
    )
