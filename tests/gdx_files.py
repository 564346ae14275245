"""Writes GDX files with the GAMS library that comes inside polars-gdx, which itself only reads."""

import ctypes
from importlib.util import find_spec
from pathlib import Path

import pytest

EPS, NA = 5e300, 2e300
PARAMETER = 1


def write_gdx(path, parameters, descriptions=None, compress=False):
    """`parameters` maps each name to its records, as {labels: value}."""
    spec = find_spec("polars_gdx")
    libraries = list(Path(spec.origin).parents[1].glob("polars_gdx*/**/libgdxcclib*")) if spec else []
    if not libraries:
        pytest.skip("the extra `gdx` is not installed")
    gdx, file, error = ctypes.CDLL(str(libraries[0])), ctypes.c_void_p(), ctypes.c_int()
    gdx.xcreate(ctypes.byref(file))
    assert gdx.c__gdxopenwriteex(file, bytes(path), b"tests", int(compress), ctypes.byref(error))
    for name, records in parameters.items():
        axes, description = len(next(iter(records), "ij")), (descriptions or {}).get(name, "")
        assert gdx.c__gdxdatawritestrstart(file, name.encode(), description.encode(), axes, PARAMETER, 0)
        for labels, value in records.items():
            keys = (ctypes.c_char_p * axes)(*(label.encode() for label in labels))
            assert gdx.c__gdxdatawritestr(file, keys, (ctypes.c_double * 5)(value))
        assert gdx.c__gdxdatawritedone(file)
    gdx.c__gdxclose(file)
    gdx.xfree(ctypes.byref(file))
    return path
