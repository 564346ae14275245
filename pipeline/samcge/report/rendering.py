"""What vl-convert makes: pictures of figures, and the script that draws them in a page. Neither needs a network."""

from __future__ import annotations

from contextlib import suppress
from importlib import metadata
from typing import Any, Literal

from platformdirs import user_cache_path

from samcge.store.whole_files import drafted

PictureFormat = Literal["svg", "pdf", "png"]
WIDTH = 820  # pixels
_END_OF_BUNDLE = b"\n// end of the bundle\n"


def render(spec: dict[str, Any], kind: PictureFormat) -> bytes:
    """A picture of a whole Vega-Lite spec, which may load nothing."""
    import vl_convert

    if kind == "svg":
        return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
    if kind == "pdf":
        return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
    return vl_convert.vegalite_to_png(spec, scale=1.5, allowed_base_urls=[])


def script_bundle() -> str:
    """Vega, Vega-Lite and Vega-Embed. Bundling takes two seconds, so the user's cache keeps the result if it can."""
    path = user_cache_path("samcge") / f"vega-{metadata.version('vl-convert-python')}.js"
    with suppress(OSError, UnicodeDecodeError):
        if (cached := path.read_bytes()).endswith(_END_OF_BUNDLE):
            return cached.decode()
    import vl_convert

    bundle = vl_convert.javascript_bundle().encode() + _END_OF_BUNDLE  # type: ignore[call-arg]
    with suppress(OSError), drafted(path) as draft:
        draft.write_bytes(bundle)
    return bundle.decode()
