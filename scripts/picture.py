#!/usr/bin/env python3
"""Draws the README's picture: runs `twohop demo` in tmux and saves its screen as SVG.

Usage: scripts/picture.py TWOHOP_BINARY docs/client.svg
"""

import html
import os
import re
import subprocess
import sys
import tempfile
import time
import unicodedata
from dataclasses import dataclass, replace

COLUMNS, ROWS = 136, 30
CELL_WIDTH, CELL_HEIGHT, MARGIN = 8.4, 18, 14
BACKGROUND, FOREGROUND = "#15181e", "#d8dee9"
PALETTE = ["#3b4252", "#ef7b7b", "#9ed28a", "#ebcb8b", "#81a1c1", "#d79be0", "#6fd3dd", FOREGROUND]
PATIENCE_SECONDS = 60


def indexed_colour(index: int) -> str:
    if index < 16:
        return PALETTE[index % 8]
    cube = [(0, 95, 135, 175, 215, 255)[(index - 16) // step % 6] for step in (36, 6, 1)]
    return "#" + bytes(cube if index < 232 else [8 + 10 * (index - 232)] * 3).hex()


@dataclass(frozen=True)
class Style:
    colour: str = FOREGROUND
    behind: str = BACKGROUND
    bold: bool = False
    dim: bool = False
    reverse: bool = False

    def after(self, sequence: str) -> "Style":
        style, codes = self, [int(code or 0) for code in sequence.split(";")]
        while codes:
            code = codes.pop(0)
            if code == 38:
                style, codes = replace(style, colour=indexed_colour(codes[1])), codes[2:]
            elif code == 48:
                style, codes = replace(style, behind=indexed_colour(codes[1])), codes[2:]
            elif code == 49:
                style = replace(style, behind=BACKGROUND)
            elif 30 <= code <= 39:
                style = replace(style, colour=PALETTE[min(code - 30, 7)])
            elif code in (1, 2, 7):
                style = replace(style, bold=style.bold or code == 1, dim=style.dim or code == 2, reverse=style.reverse or code == 7)
            elif code == 0:
                style = Style()
        return style


def capture(binary: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}

        def tmux(*arguments: str) -> str:
            command = ["tmux", "-u", "-f", "/dev/null", "-S", f"{scratch}/socket", *arguments]
            return subprocess.run(command, check=True, capture_output=True, text=True, env=environment).stdout

        tmux("new-session", "-d", "-x", str(COLUMNS), "-y", str(ROWS), os.path.abspath(binary), "demo")
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while "ridge.jpg" not in (screen := tmux("capture-pane", "-p", "-e")):
                if time.monotonic() > deadline:
                    sys.exit(f"the demo never showed its feed:\n{screen}")
                time.sleep(0.1)
            return screen
        finally:
            tmux("send-keys", "q")


def columns_of(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) == "W" else 1 for c in text)


def shapes(text: str, style: Style, column: int, row: int) -> str:
    x, y, width = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT, columns_of(text) * CELL_WIDTH
    opacity = ' opacity=".55"' if style.dim else ""

    def box(left: float, top: float, wide: float, high: float) -> str:
        return f'<rect x="{left:.1f}" y="{top}" width="{wide:.1f}" height="{high}" fill="{style.colour}"{opacity}/>'

    # Drawn as shapes, since fonts leave gaps between these.
    bars = {"─": (x, y + 9, width, 1), "│": (x + 4, y, 1, CELL_HEIGHT), "▌": (x, y, 4, CELL_HEIGHT)}
    bars |= {"▀": (x, y, width, CELL_HEIGHT // 2), "▄": (x, y + CELL_HEIGHT // 2, width, CELL_HEIGHT // 2)}
    cell = f'<rect x="{x:.1f}" y="{y}" width="{width:.1f}" height="{CELL_HEIGHT}" fill="{style.behind}"/>'
    cell = "" if style.behind == BACKGROUND else cell
    if text[0] in bars:
        return cell + box(*bars[text[0]])
    behind = box(x, y, width, CELL_HEIGHT) if style.reverse else cell
    places = " ".join(f"{x + columns_of(text[:at]) * CELL_WIDTH:.1f}" for at in range(len(text)))
    weight = ' font-weight="bold"' if style.bold else ""
    ink = BACKGROUND if style.reverse else style.colour
    glyphs = f'<text x="{places}" y="{y + 14}" fill="{ink}"{weight}{opacity}>{html.escape(text)}</text>'
    return behind + (glyphs if text.strip() else "")


def to_svg(screen: str) -> str:
    width, height = round(2 * MARGIN + COLUMNS * CELL_WIDTH), 2 * MARGIN + ROWS * CELL_HEIGHT
    lines = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" xml:space="preserve" shape-rendering="crispEdges" '
            'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="14">'
        ),
        f'<rect width="{width}" height="{height}" rx="8" fill="{BACKGROUND}"/>',
    ]
    style = Style()
    for row, line in enumerate(screen.splitlines()):
        column, drawn = 0, ""
        for sequence, text in re.findall(r"\x1b\[([0-9;]*)m|(─+|▀+|▄+|[│▌]| +|[^\x1b─▀▄│▌ ]+)", line):
            if text:
                drawn += shapes(text, style, column, row)
                column += columns_of(text)
            else:
                style = style.after(sequence)
        lines.append(drawn)
    return "\n".join([*filter(None, lines), "</svg>\n"])


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    svg = to_svg(capture(sys.argv[1]))
    with open(sys.argv[2], "w", encoding="utf-8") as picture:
        picture.write(svg)
