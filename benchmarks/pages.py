"""Run the manual's code, and write what it prints and draws back into the manual.

Run: python -m benchmarks.pages [PAGE ...]

A `python` block is run as it is, and a `console` block is one `kotlarski` command. A `text` block
right after either shows what it prints, or the start of that if its last line is "...". The
command's reference also gets its tables of flags, from the parser.
"""

import argparse
import contextlib
import io
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt

from kotlarski_sk._command import main as command
from kotlarski_sk._command.arguments import _parser

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"^```(?P<language>python|console)\n(?P<code>.*?)^```$(\n\n```text\n(?P<shown>.*?)^```$)?",
    re.S | re.M,
)
CUT = "...\n"
FLAGS = re.compile(r"(?<=from the parser\. -->\n).*(?=<!-- End of the flags)", re.S)


def flags() -> str:
    """The command's usage, and a table for each group of its flags, as Markdown."""
    parser, formatter = _parser(), argparse.HelpFormatter("")
    lines = ["", "```none", *map(str.strip, parser.usage.splitlines()), "```"]
    for group in parser._action_groups[2:]:  # the first two hold only --help and --version
        lines += ["", f"### {group.title.capitalize()}", "", "| Flag | Meaning |", "| --- | --- |"]
        for flag in group._group_actions:
            meaning = flag.help[0].upper() + flag.help[1:]
            lines.append(f"| `{formatter._format_action_invocation(flag)}` | {meaning}. |")
    return "\n".join(lines) + "\n\n"


def run(page: Path) -> Iterator[tuple[re.Match, str]]:
    """Run a page's blocks in the current folder. Give each with as much output as it shows."""
    namespace = {"__name__": "example"}
    for number, block in enumerate(BLOCK.finditer(page.read_text("utf-8")), 1):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if block["language"] == "python":
                exec(compile(block["code"], f"{page.name}, block {number}", "exec"), namespace)
            else:
                words = shlex.split(block["code"].replace("\\\n", ""))
                if words[:2] != ["$", "kotlarski"] or command(words[2:]) != 0:
                    raise RuntimeError(f"{page.name}: this failed: {block['code']}")
        lines = output.getvalue().splitlines(keepends=True)
        if (block["shown"] or "").endswith(CUT):
            lines[block["shown"].count("\n") - 1 :] = [CUT]
        yield block, "".join(lines)
    plt.close("all")


def refresh(page: Path) -> None:
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for block, printed in reversed(list(run(page))):
            if block["shown"] is not None:
                text = text[: block.start("shown")] + printed + text[block.end("shown") :]
        for figure in Path().glob("*.png"):
            if f"figures/{figure.name})" in text:
                shutil.copy(figure, ROOT / "docs" / "figures")
        os.chdir(ROOT)
    page.write_text(FLAGS.sub(lambda _: flags(), text), "utf-8")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    options.add_argument("pages", nargs="*", type=Path, default=PAGES, help="default: all")
    for each in [page.resolve() for page in options.parse_args().pages]:
        refresh(each)
