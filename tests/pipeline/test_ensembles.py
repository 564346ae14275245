"""Draws, their bookkeeping, and Celery workers."""

import os
import shutil
import sys

import pandas as pd
import pytest
from servers import free_port, is_listening, kill, running
from workspaces import solve, wait_for, write_scenario

import samcge
from samcge.runner.ensemble import Ensemble, read_ensemble
from samcge.runner.plan import Plan
from samcge_model import SolveError

TAX = '[[carbon]]\ninstrument = "tax"\nregions = ["CHN"]\nusd_per_t = 5\n'


def run(workspace, scenario, order, count=None, seed=1):
    ensemble = Ensemble(Plan.of(workspace, "small"), [scenario], seed)
    done = list(ensemble.run(order))
    if count:
        ensemble.assemble(scenario, count)
    return done, read_ensemble(Plan.of(workspace, "small"), scenario)


def test_zero_noise_reproduces_the_ordinary_run(small):
    with (small / "raw/small/dataset.toml").open("a") as file:
        file.write("[uncertainty]\nelasticity_factor = 1\n")
        file.writelines(
            f"{name} = 0\n" for name in ("energy", "domestic_trade", "other_cells", "emissions", "world")
        )
    solve(small, "national-target")
    ordinary = samcge.open(small).results("small", "national-target")
    drawn = run(small, "national-target", [0], 1)[1]["ensemble"]
    assert list(drawn.columns) == ["draw", "region", "year", "indicator", "value"]
    assert list(drawn["value"]) == list(ordinary["value"])


def test_a_draw_depends_only_on_the_seed_and_its_number(small):
    solve(small, "tax", TAX)
    forward = run(small, "tax", [0, 1, 2], 3)[1]
    shutil.rmtree(small / ".samcge" / "draws")
    run(small, "tax", [2])
    resumed, backward = run(small, "tax", [2, 1, 0], 3)
    assert resumed == [1, 0]
    pd.testing.assert_frame_equal(forward["ensemble"], backward["ensemble"])

    def welfare(table):
        return list(table.query("region == 'SHX' and indicator == 'welfare_change_pct'")["value"])

    other_seed = run(small, "tax", [0], 1, seed=2)[1]
    tables = [forward["ensemble"], forward["data_only"], forward["elasticities_only"], other_seed["ensemble"]]
    assert len({value for table in tables for value in welfare(table)}) == 6
    solve(small, "tax", TAX.replace("5", "6"))
    assert read_ensemble(Plan.of(small, "small"), "tax") == {}


def test_a_failed_draw_is_counted_and_shown(small, monkeypatch):
    solve(small, "tax", TAX)
    run(small, "tax", [0])

    def fail(*arguments):
        raise SolveError("No equilibrium, for this test.")

    monkeypatch.setattr("samcge.runner.ensemble.calibrate_for_solving", fail)
    tables = run(small, "tax", [1], 2)[1]
    assert tables["failures"].to_numpy().tolist() == [[1, "No equilibrium, for this test."]]
    assert list(tables["ensemble"].query("draw == 1")["indicator"]) == ["draw_failed"]
    samcge.open(small).run("small", ["tax"])
    assert "No equilibrium, for this test." in (small / "results/small/report.html").read_text()


def test_sweep_points_as_steps_equal_the_sweep_in_one(small, cli):
    text = TAX + '[sweep]\nsetting = "carbon.0.usd_per_t"\nvalues = [2, 8]\n'
    solve(small, "together", text)
    write_scenario(small, "apart", text)
    result = cli("sweep", "small", "--scenario", "apart", cwd=small)
    assert result.returncode == 0, result.stderr
    together, apart = (samcge.open(small).results("small", name, "sweep") for name in ("together", "apart"))
    pd.testing.assert_frame_equal(together, apart, atol=1e-5)


@pytest.mark.skipif(
    not shutil.which("redis-server") and not os.environ.get("CI"), reason="redis-server is not on PATH"
)
def test_celery_workers_give_the_local_table_even_after_one_is_killed(small, cli, tmp_path):
    solve(small, "tax", TAX)
    command = ["ensemble", "small", "--scenario", "tax", "--draws", "6", "--seed", "3", "--workers", "2"]
    table, draws = small / "results/small/tax/ensemble.csv", small / ".samcge" / "draws"
    local = cli(*command, cwd=small)
    assert local.returncode == 0, local.stderr
    expected = table.read_text()
    assert sorted(set(pd.read_csv(table)["draw"])) == list(range(6))

    port = free_port()
    broker = f"redis://127.0.0.1:{port}/0"
    redis = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", tmp_path]
    celery = [
        sys.executable,
        "-m",
        "celery",
        "-A",
        "dagster_celery.app",
        "--broker",
        broker,
        "--result-backend",
        broker,
    ]

    def worker(name):
        options = [
            "worker",
            "--queues",
            "dagster",
            "--pool",
            "solo",
            "--prefetch-multiplier",
            "1",
            "-n",
            f"{name}@localhost",
        ]
        return running(
            [*celery, *options],
            tmp_path / f"{name}.log",
            env=os.environ | {"SAMCGE_BROKER": broker},
            cwd=tmp_path,
        )

    def forget():
        shutil.rmtree(draws)
        table.unlink()

    with running(redis, tmp_path / "redis.log"):
        wait_for(lambda: is_listening(port), "Redis")
        with worker("first") as first, worker("second"):
            forget()
            remote = cli(*command, "--broker", broker, cwd=small)
            assert remote.returncode == 0, remote.stderr
            assert table.read_text() == expected

            forget()
            with running(
                [sys.executable, "-m", "samcge", *command, "--broker", broker],
                tmp_path / "run.log",
                cwd=small,
            ) as run:
                wait_for(lambda: list(draws.rglob("[0-9]*.json")), "the first draw")
                kill(first)
                kill(run)
            assert not table.exists()
            resumed = cli(*command, "--broker", broker, cwd=small)
            assert resumed.returncode == 0, resumed.stderr
            assert table.read_text() == expected
