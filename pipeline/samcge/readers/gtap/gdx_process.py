"""The process in which the GDX library runs. `gdx.py` starts it as a script, and says why.

Arguments: the GDX file, the file for the answer, the limits in CPU seconds and bytes, and the parameters to read.
"""

import pickle
import sys
from pathlib import Path
from typing import Any


def _limit(cpu_seconds: int, memory_bytes: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    limits = {resource.RLIMIT_CPU: cpu_seconds, resource.RLIMIT_DATA: memory_bytes, resource.RLIMIT_CORE: 0}
    for kind, wanted in limits.items():
        soft, hard = resource.getrlimit(kind)
        if soft == resource.RLIM_INFINITY or wanted < soft:
            resource.setrlimit(kind, (wanted, hard))


def _read(path: str, wanted: set[str]) -> dict[str, Any]:
    from polars_gdx import Reader

    reader = Reader(path)
    parameters = []
    for name, kind, axes, count, domains, description in reader.symbols():
        if kind != "Parameter":
            continue
        parameter = {"name": name, "description": description, "domains": list(domains), "axes": axes}
        if name.casefold() in wanted:
            batch = reader.read_arrow(name, key_names=[f"axis{axis}" for axis in range(axes)])
            batch.validate(full=True)
            if batch.num_rows != count:
                raise ValueError(f"{name} has {batch.num_rows} of its {count} records")
            *labels, values = batch.columns
            parameter["codes"] = [axis.indices.to_numpy() for axis in labels]
            parameter["values"] = values.to_numpy(zero_copy_only=False)
        parameters.append(parameter)
    return {"labels": list(reader.uel_table()), "parameters": parameters}


if __name__ == "__main__":
    source, answer, cpu_seconds, memory_bytes, *names = sys.argv[1:]
    _limit(int(cpu_seconds), int(memory_bytes))
    Path(answer).write_bytes(pickle.dumps(_read(source, set(names))))
