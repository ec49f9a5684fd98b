"""monc app."""

from __future__ import annotations

from argparse import Namespace

from monc_gpu.app.server import serve
from monc_gpu.app.shortcut import make_shortcut
from monc_gpu.support.safe_text import one_line


def app(args: Namespace) -> None:
    if args.shortcut:
        print(one_line(f"Wrote {make_shortcut(args.folder)}. It starts the app from now on."))
    else:
        serve(args.folder, port=args.port, browser=not args.no_browser, base_url=args.base_url)
