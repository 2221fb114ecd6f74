"""Makes the manual's pictures again, from the dashboard and the reports of a binary.

Usage: python scripts/make_pictures.py target/release/swellbench

It needs the package pyte, and takes two minutes because the dashboard runs in real time.
"""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import terminal_capture

DOCS = Path(__file__).resolve().parent.parent / "docs"
# The size that the tutorial asks for, and one that shows every panel.
TUTORIAL_TERMINAL = (112, 32)
LARGE_TERMINAL = (132, 42)
DOWN = "\x1b[B"

CHART_WIDTH, CAPTION_HEIGHT, GAP = 440, 44, 12
KEY = re.compile(r'<span class="key"><i style="background:(.*?)"></i>(.*?)</span>')


def documented(binary: Path, page: str, out: str) -> list[str]:
    """The command of a page that writes to `out`, so that a picture shows what the page says."""
    for line in (DOCS / page).read_text().splitlines():
        if line.strip().startswith("swellbench "):
            words = shlex.split(line, comments=True)
            if words[-2:] == ["--out", out]:
                return [str(binary), *words[1:]]
    raise LookupError(f"{page} has no command with --out {out}")


def capture(terminal: terminal_capture.Terminal, name: str, subject: str) -> None:
    title = f"A capture of the swellbench dashboard: {subject}, on the virtual rig"
    (DOCS / name).write_text(terminal_capture.to_svg(terminal.screen, title))


def capture_dashboards(binary: Path, lab: Path) -> None:
    jog = documented(binary, "tutorial.md", "by-hand")
    with terminal_capture.start(jog, lab, *TUTORIAL_TERMINAL) as terminal:
        terminal.wait_for("ACTIVE")
        terminal.press("+")
        for keys in ["p30\r", f"p{DOWN}10\r"]:
            terminal.watch(2)
            terminal.press(keys)
            terminal.watch(8)
        capture(terminal, "tutorial-jog.svg", "a jog")

    run = documented(binary, "tutorial.md", "real-time")
    with terminal_capture.start(run, lab, *TUTORIAL_TERMINAL) as terminal:
        terminal.wait_for("62 of 90 s")
        capture(terminal, "tutorial-run.svg", "the tutorial's test")

    run = [str(binary), "run", "--rig", "virtual-instrumented"]
    with terminal_capture.start(run, lab, *LARGE_TERMINAL) as terminal:
        terminal.wait_for("70 of 1800 s")
        capture(terminal, "dashboard.svg", "Mutriku")


def chart(report: str, caption: str, left: int) -> tuple[str, int]:
    """The report's first chart whose caption starts so, with its legend, and their height."""
    figures = re.findall(
        r"<figure>(<svg.*?</svg>)<figcaption>(.*?)</figc", report, re.DOTALL
    )
    svg, text = next(figure for figure in figures if figure[1].startswith(caption))
    width, height = map(int, re.findall(r'(?:width|height)="(\d+)"', svg)[:2])
    shown_height = CHART_WIDTH * height // width
    place = f'x="{left}" y="{GAP}" width="{CHART_WIDTH}" height="{shown_height}"'
    svg = svg.replace(f'width="{width}" height="{height}"', place, 1)
    legend = " ".join(
        f'<tspan fill="{colour}">■</tspan> {name}' for colour, name in KEY.findall(text)
    )
    for row, line in enumerate([KEY.sub("", text).strip(), legend], start=1):
        x, y = left + CHART_WIDTH // 2, GAP + shown_height + 18 * row
        svg += (
            f'\n<text x="{x}" y="{y}" text-anchor="middle" font-size="12">{line}</text>'
        )
    return svg, shown_height + CAPTION_HEIGHT


def copy_charts(folder: Path, name: str, captions: list[str]) -> None:
    """Puts charts of a folder's report side by side in one picture."""
    report = (folder / "report.html").read_text()
    charts = [
        chart(report, caption, GAP + index * (CHART_WIDTH + GAP))
        for index, caption in enumerate(captions)
    ]
    width = GAP + len(charts) * (CHART_WIDTH + GAP)
    height = GAP + max(height for _, height in charts)
    lines = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" height="{height}" font-family="Helvetica,Arial,sans-serif">'
        ),
        f"<title>From a swellbench report: {'; '.join(captions)}</title>",
        f'<rect width="{width}" height="{height}" rx="6" fill="#fff"/>',
        *(svg for svg, _ in charts),
        "</svg>\n",
    ]
    (DOCS / name).write_text("\n".join(lines))


def copy_reports(binary: Path, lab: Path) -> None:
    for out, name, captions in [
        ("first", "tutorial-report.svg", ["Shaft speed", "Electrical power"]),
        ("heavy", "tutorial-invalid.svg", ["Shaft speed", "Rig minus twin"]),
        ("study", "tutorial-campaign.svg", ["Mean power", "Mean speed"]),
    ]:
        run = documented(binary, "tutorial.md", out)
        subprocess.run([*run, "--json"], cwd=lab, check=True, capture_output=True)
        # The report of the invalid run ends with status 1.
        subprocess.run([binary, "report", out], cwd=lab, check=False)
        copy_charts(lab / out, name, captions)

    rig = subprocess.check_output([binary, "presets", "rig", "virtual-instrumented"])
    (lab / "rig.toml").write_bytes(rig)
    procedure = documented(binary, "measure-a-machine.md", "map")
    subprocess.run([*procedure, "--json"], cwd=lab, check=True, capture_output=True)
    copy_charts(lab / "map", "efficiency-map.svg", ["Efficiency"])


def main(binary: Path) -> None:
    for make in [copy_reports, capture_dashboards]:
        with tempfile.TemporaryDirectory() as lab:
            subprocess.run([binary, "init", lab], check=True, capture_output=True)
            make(binary, Path(lab))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
