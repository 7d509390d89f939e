#!/usr/bin/env python3
"""Runs `simfl demo` in tmux and prints its screen as an SVG picture. This makes the README's:

    docs/screenshot.py target/release/simfl > docs/screen.svg
"""

import argparse
import html
import re
import shlex
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace

CELL_WIDTH, CELL_HEIGHT, MARGIN = 8.4, 17, 10
BASIC = ["#000000", "#cd3131", "#0d9c59", "#b59a00", "#2472c8", "#bc3fbc", "#1198ad", "#c0c0c0"]


@dataclass(frozen=True)
class Pen:
    ink: str
    paper: str
    bold: bool = False
    dim: bool = False
    italic: bool = False
    underlined: bool = False
    reverse: bool = False


def capture(options: argparse.Namespace) -> str:
    with tempfile.TemporaryDirectory() as folder:

        def tmux(*arguments: str) -> str:
            command = ["tmux", "-u", "-f", "/dev/null", "-S", f"{folder}/socket", *arguments]
            return subprocess.run(command, check=True, capture_output=True, text=True).stdout

        width, height = options.size.split("x")
        demo = shlex.join([options.simfl, "demo", "--theme", options.theme])
        tmux("new-session", "-d", "-x", width, "-y", height, demo)
        try:
            deadline = time.monotonic() + 20
            while "i factors" not in tmux("capture-pane", "-p"):
                if time.monotonic() > deadline:
                    raise SystemExit("the demo showed no suspect")
                time.sleep(0.1)
            for key in options.keys.split():
                tmux("send-keys", key)
                time.sleep(0.6)
            return tmux("capture-pane", "-p", "-e", "-N")
        finally:
            tmux("kill-server")


def colour(index: int) -> str:
    if index < 16:
        return BASIC[index % 8]
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    levels = [(index - 16) // step % 6 for step in (36, 6, 1)]
    return "#" + "".join(f"{55 + 40 * level if level else 0:02x}" for level in levels)


def restyled(pen: Pen, default: Pen, sequence: str) -> Pen:
    codes = [int(code or 0) for code in sequence.split(";")]
    while codes:
        code = codes.pop(0)
        if code in (38, 48):
            value, codes = colour(codes[1]), codes[2:]
            pen = replace(pen, ink=value) if code == 38 else replace(pen, paper=value)
        else:
            pen = {
                0: default,
                1: replace(pen, bold=True),
                2: replace(pen, dim=True),
                3: replace(pen, italic=True),
                4: replace(pen, underlined=True),
                7: replace(pen, reverse=True),
                39: replace(pen, ink=default.ink),
                49: replace(pen, paper=default.paper),
            }.get(code, replace(pen, ink=colour(code - 30)) if 30 <= code < 38 else pen)
    return pen


def drawn(text: str, column: int, row: int, pen: Pen, default: Pen) -> tuple[str, str]:
    """The background and the letters of a run of cells. Each word is placed, so any font lines up."""
    ink, paper = (pen.paper, pen.ink) if pen.reverse else (pen.ink, pen.paper)
    x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
    size = f'width="{len(text) * CELL_WIDTH:.1f}" height="{CELL_HEIGHT}"'
    background = f'<rect x="{x:.1f}" y="{y}" {size} fill="{paper}"/>' if paper != default.paper else ""
    if pen.underlined:
        background += f'<rect x="{x:.1f}" y="{y + 15}" width="{len(text) * CELL_WIDTH:.1f}" height="1" fill="{ink}"/>'
    style = ' font-weight="bold"' * pen.bold + ' font-style="italic"' * pen.italic + ' opacity=".6"' * pen.dim
    letters = "".join(
        f'<tspan x="{x + word.start() * CELL_WIDTH:.1f}">{html.escape(word[0])}</tspan>'
        for word in re.finditer(r"[!-~]+|\S", text)
    )
    return background, f'<text y="{y + 13}" fill="{ink}"{style}>{letters}</text>' if letters else ""


def picture(screen: str, size: str, default: Pen) -> str:
    columns, rows = map(int, size.split("x"))
    pen, parts = default, []
    for row, line in enumerate(screen.splitlines()):
        column = 0
        for sequence, text in re.findall(r"\x1b\[([0-9;]*)m|([^\x1b]+)", line):
            if text:
                parts.append(drawn(text, column, row, pen, default))
                column += len(text)
            else:
                pen = restyled(pen, default, sequence)
    width, height = round(columns * CELL_WIDTH) + 2 * MARGIN, rows * CELL_HEIGHT + 2 * MARGIN
    font = 'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13.95"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" {font}>',
        f'<rect width="100%" height="100%" rx="8" fill="{default.paper}"/>',
        *(layer for layers in zip(*parts) for layer in layers if layer),
        "</svg>",
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simfl")
    parser.add_argument("--size", default="140x32")
    parser.add_argument("--theme", default="dark")
    parser.add_argument("--keys", default="", help="tmux key names to press first")
    parser.add_argument("--light", action="store_true", help="the terminal's own background is white")
    options = parser.parse_args()
    default = Pen("#202020", "#ffffff") if options.light else Pen("#d0d0d0", "#1c1c1c")
    print(picture(capture(options), options.size, default))


if __name__ == "__main__":
    main()
