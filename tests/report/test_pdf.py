"""The report as a PDF."""

import pypdf
import pytest
from report_files import pdf_text

import railrams


@pytest.mark.parametrize(
    ("language", "words"), [("en", ["Contents", "Approved", "Findings"]), ("ko", ["치명도", "고장모드", "교체주기"])]
)
def test_the_pdf(metro, tmp_path, language, words):
    file = railrams.write_report(metro, tmp_path / "metro.pdf", language)
    pages, text = pypdf.PdfReader(file).pages, pdf_text(file)
    assert all(word in text for word in [*words, f"{len(pages)} / {len(pages)}"])
    assert {page.mediabox.width > page.mediabox.height for page in pages} == {False, True}
    assert sum("Cm" in page.extract_text() for page in pages if page.mediabox.width > page.mediabox.height) > 5
    assert not any(page.images for page in pages)
    fonts = {font.get_object()["/BaseFont"] for page in pages for font in page["/Resources"]["/Font"].values()}
    assert all("NotoSansKR" in name for name in fonts)
