"""The report as a PDF."""

from itertools import compress

import pypdf
import pytest

import railrams


@pytest.mark.parametrize(
    ("language", "words"), [("en", ["Contents", "Approved", "Findings"]), ("ko", ["치명도", "고장모드", "교체주기"])]
)
def test_the_pdf(metro, tmp_path, language, words):
    file = railrams.write_report(metro, tmp_path / "metro.pdf", language)
    pages = pypdf.PdfReader(file).pages
    texts = [page.extract_text() for page in pages]
    is_wide = [page.mediabox.width > page.mediabox.height for page in pages]
    text = "\n".join(texts)
    assert all(word in text for word in [*words, f"{len(pages)} / {len(pages)}"])
    assert set(is_wide) == {False, True}
    assert sum("Cm" in page for page in compress(texts, is_wide)) > 5
    assert not any(page.images for page in pages)
    fonts = {font.get_object()["/BaseFont"] for page in pages for font in page["/Resources"]["/Font"].values()}
    assert all("NotoSansKR" in name for name in fonts)
