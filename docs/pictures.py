"""Draw the manual's pictures, by running the examples of each page that has any."""

import doctest
import io
import os
import re
from contextlib import redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
from sphinx.application import Sphinx

_EXAMPLE = re.compile(
    r"^```(?P<language>python|pycon)\n(?P<code>.*?)^```\n(?:\n```text\n.*?^```\n)?",
    re.MULTILINE | re.DOTALL,
)
_PLOTS = re.compile(r"\bplot\w*\(")


def add_pictures(app: Sphinx, page: str, source: list[str]) -> None:
    """Each follows the example that drew it, and what that prints."""
    if not any(_PLOTS.search(example["code"]) for example in _EXAMPLE.finditer(source[0])):
        return
    folder, names, drawn = Path(app.doctreedir) / "pictures", {}, []
    folder.mkdir(parents=True, exist_ok=True)
    plt.switch_backend("agg")

    def run(example: re.Match[str]) -> str:
        code, text = example["code"], example[0]
        if example["language"] == "pycon":
            code = "".join(step.source for step in doctest.DocTestParser().get_examples(code))
        with redirect_stdout(io.StringIO()):
            exec(compile(code, page, "exec"), names)
        for figure in map(plt.figure, plt.get_fignums()):
            drawn.append(path := folder / f"{Path(page).name}-{len(drawn)}.png")
            figure.savefig(path, dpi=130)
            title = " ".join(figure.axes[0].get_title().split())
            width = round(90 * figure.get_figwidth())
            text += f"\n```{{image}} /{os.path.relpath(path, app.srcdir)}\n"
            text += f':alt: "The plot that this example draws. {title}"\n:width: {width}px\n```\n'
        plt.close("all")
        return text

    source[0] = _EXAMPLE.sub(run, source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_pictures)
