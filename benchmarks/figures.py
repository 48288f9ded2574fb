"""Draw the figure of the README and of the site's front page, with the README's own command.

Run: python -m benchmarks.figures
"""

from pathlib import Path

from kotlarski_sk._command import main

FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "diet.png"

if __name__ == "__main__":
    raise SystemExit(main(["--demo", "diet", "--plot", str(FIGURE)]))
