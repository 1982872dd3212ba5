"""Excel reads a CSV file in the local code page, unless it starts with a byte-order mark."""

import codecs

import pandas as pd

from bmsy.report.tables import csv_text, read_batch_table
from bmsy.results import unrecorded


def test_plain_ascii_has_no_mark():
    assert csv_text(pd.DataFrame({"stock": ["cod"], "msy": [1.5]})) == "stock,msy\ncod,1.5\n"


def test_other_text_has_one_and_bmsy_still_knows_its_table(tmp_path):
    row = {"stock": "鲐鱼 Côte", "status": "converged", "converged": True, "year": 2020}
    content = csv_text(pd.DataFrame([row | {"unit": "t", "msy_median": 1, "seed": 1}])).encode()
    assert content.startswith(codecs.BOM_UTF8 + b"stock,")
    (tmp_path / "results.csv").write_bytes(content)
    assert read_batch_table(tmp_path / "results.csv")["stock"].tolist() == ["鲐鱼 Côte"]
    assert unrecorded.recognised(tmp_path, {"results.csv": content}) == ["results.csv"]
