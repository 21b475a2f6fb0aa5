"""The manual's examples run, in their order, in the folder of the command's demo."""

import re

import pytest


@pytest.mark.filterwarnings("ignore::raytomo.SurveyWarning")
def test_the_manual_s_examples_run(checkout, command, monkeypatch):
    monkeypatch.syspath_prepend(checkout / "training")
    pytest.importorskip("pygimli")
    command("demo", "--records", "--quiet")
    command("demo", "--quiet")
    pages = [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]
    examples = {
        page: re.findall(r"^```python\n(.*?)^```", page.read_text(), flags=re.MULTILINE | re.DOTALL) for page in pages
    }
    assert len(examples[checkout / "docs/python.md"]) >= 5
    for page, blocks in examples.items():
        names = {}
        for block in blocks:
            exec(compile(block, page, "exec"), names)  # noqa: S102
