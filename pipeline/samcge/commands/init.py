"""samcge init."""

from pathlib import Path
from typing import Annotated

import typer

from samcge.commands.options import WorkspaceOption


def init(
    name: Annotated[str, typer.Argument(help="The new dataset's name.")],
    like: Annotated[str, typer.Option(help="The dataset to start from, such as china-2007.")],
    workspace: WorkspaceOption = Path(),
) -> None:
    """Start your own dataset from another's settings, concordances and scenarios."""
    from samcge.datasets.copying import copy_dataset

    dataset = copy_dataset(workspace.resolve(), name, like)
    print(f"Wrote {dataset.settings_path}, with its concordances and scenarios.")
    if dataset.settings.synthetic:
        print("It generates synthetic files. Remove [synthetic] from the settings before you add real ones.")
    else:
        print(f"Put these in {dataset.source}, or name their folder with --source:")
        for source in dataset.settings.sources.declared().values():
            print(f"  {source.files}: from {source.publisher}")
    print(f"Then: samcge run {name}")
