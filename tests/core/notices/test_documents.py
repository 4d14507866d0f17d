import io

from django.utils import timezone
from pypdf import PdfReader

from core.notices.documents import Pairs, render_pdf


def test_chinese_japanese_and_korean_names_are_set_in_a_font_that_has_them():
    names = {"Customer": "华兴贸易有限公司 華興", "Agent": "さくら 한국"}
    pdf = render_pdf(issuer="CRB", title="Notice", reference="N-1", blocks=[Pairs(names)], now=timezone.now())
    fonts = {}

    def note(text, matrix, text_matrix, font, size):
        fonts.update(dict.fromkeys(text, font and font["/BaseFont"]))

    PdfReader(io.BytesIO(pdf)).pages[0].extract_text(visitor_text=note)
    assert all("NotoSansCJK" in fonts[letter] for letter in "".join(names.values()).replace(" ", ""))
