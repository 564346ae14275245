"""A sweep's points are checked as any scenario is, wherever they are solved."""

import pytest
from workspaces import write_scenario

import samcge

SWEEP = """
[[carbon]]
instrument = "tax"
regions = ["CHN"]
usd_per_t = 5

[sweep]
setting = "carbon.0.usd_per_t"
values = [5, 8, 1100, 1200]
"""


@pytest.mark.parametrize("command", [["run"], ["sweep", "--workers", "1"]])
def test_the_first_dear_point_is_a_warning_and_the_next_a_note(command, small, cli):
    write_scenario(small, "dearer", SWEEP)
    result = cli(*command, "small", "--scenario", "dearer", cwd=small)
    assert result.returncode == 0, result.stderr
    notes = samcge.open(small).results("small", "dearer", "notes")
    dear = notes[notes["note"].str.contains("The carbon price exceeds 1,000 USD")]
    assert [
        (topic, note.partition(":")[0]) for topic, note in zip(dear["topic"], dear["note"], strict=True)
    ] == [
        ("warning", "At carbon.0.usd_per_t = 1100.0"),
        ("sweep", "At carbon.0.usd_per_t = 1200.0"),
    ]
    assert f"Warning: dearer: {dear['note'].iloc[0]}" in result.stderr
    assert not notes["note"].str.contains("= 5.0:|= 8.0:").any()
