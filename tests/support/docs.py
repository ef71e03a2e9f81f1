"""Reading the examples in the docs."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]


def examples(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def run_all(site, block):
    return [site.run(*shlex.split(line, comments=True)[1:]) for line in block.splitlines()]
