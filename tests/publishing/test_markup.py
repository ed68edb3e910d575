import pandas as pd
from markdown_it import MarkdownIt

from gridfolio.publishing import markup
from gridfolio.publishing.sheets import csv_text

TEXT = "<b>*a*</b> [x](y) `z` $1$"


def test_a_users_text_stays_text():
    assert MarkdownIt().renderInline(markup.plain(TEXT)) == TEXT.replace("<", "&lt;").replace(">", "&gt;")
    assert "<b>" not in markup.table(pd.DataFrame({TEXT: [TEXT]}), TEXT) + markup.figure(b"", TEXT, TEXT)


def test_a_formula_is_marked_and_a_number_is_not():
    table = pd.DataFrame({"name": ["=A1", "-1.5", "@x", "a=b"], "value": [-1.0, -0.0, None, 0.1 + 0.2]})
    assert csv_text(table) == "name,value\n'=A1,-1\n-1.5,0\n'@x,\na=b,0.3\n"
