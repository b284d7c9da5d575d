import io

import pytest
from PIL import Image

from service.reports.document import Document, Notice, Picture, Section, Stamp, Table
from service.reports.formats import save_document
from service.reports.unstored import unstored_result
from service.reports.writing import write_unstored
from tests.service.findings import MARKUP
from tests.service.reports.drawings import shaft

pytestmark = pytest.mark.parametrize("suffix", ["html", "pdf"])


def test_every_piece_of_text_stays_text(tmp_path, read_document, suffix):
    Image.new("RGB", (40, 20)).save(png := io.BytesIO(), "PNG")
    said = iter(f"{MARKUP}{n}." for n in range(100))

    def text():
        return next(said)

    table = Table(text(), [text(), "n"], [[Stamp("fail", text()), "1"], [text(), "2"]], text())
    blocks = [text(), Notice("error", text()), table, Picture(png.getvalue(), text())]
    document = Document(
        title=text(),
        subject=text(),
        stamp=Stamp("fail", "NOT CAPABLE", text()),
        facts=[(text(), text())],
        sections=[Section(text(), [*blocks, Table("", ["empty"], [])])],
    )
    save_document(document, path := tmp_path / f"study.{suffix}")
    found, pictures = read_document(path)
    assert pictures == 1 and "NOT CAPABLE" in found
    assert all(f"{MARKUP}{n}.".replace(" ", "") in found.replace(" ", "") for n in range(14))


def test_a_result_that_is_in_no_store_says_so(tmp_path, read_document, suffix):
    result = unstored_result(shaft(), "inspection", "shaft", details={"file": "points.csv"})
    (path := tmp_path / f"preview.{suffix}").write_bytes(write_unstored(result, None, suffix))
    top, rest = read_document(path)[0].split("Drawing and revision")
    assert "preview, not a production record" in top
    assert "Record none Points points.csv" in rest and "16 Concentricity" in rest
