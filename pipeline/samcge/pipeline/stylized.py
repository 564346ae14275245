"""The small published models, which read no file and so depend on the code alone."""

from pathlib import Path

from filelock import FileLock

from samcge.pipeline.plan import STATE_FOLDER
from samcge.store.manifest import Inputs, Record, code_hash, hash_file
from samcge.store.output_folder import OutputFolder

HEADLINE = "headline.txt"


def stylized_is_done(workspace: Path, name: str) -> bool:
    folder = OutputFolder(workspace / "results" / name)
    paths = {folder.locate(file): digest for file, digest in folder.files.items()}
    is_whole = all(path.is_file() and hash_file(path) == digest for path, digest in paths.items())
    return is_whole and name in folder.records and folder.records[name].inputs.code == code_hash()


def stylized_step(workspace: Path, name: str) -> str:
    """Solves the model if need be. Returns its headline table as text."""
    locks = workspace / STATE_FOLDER / "locks"
    locks.mkdir(parents=True, exist_ok=True)
    with FileLock(locks / f"{name}.lock"):
        folder = OutputFolder(workspace / "results" / name)
        if not stylized_is_done(workspace, name):
            from samcge.scenarios.stylized import run_stylized

            with folder.drafting() as draft:
                table = run_stylized(name, draft).to_string(index=False, float_format="{:.5g}".format)
                (draft / HEADLINE).write_text(table + "\n", encoding="utf-8")
                header = {"dataset": name, "synthetic": False, "inputs": {}, "settings": {}}
                folder.commit(name, Record(Inputs(code_hash())), header, replaces=folder.files)
        folder.settle()
        return folder.locate(HEADLINE).read_text(encoding="utf-8")
