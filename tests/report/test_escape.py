import html
import re

from hypothesis import given, seed, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from quarry_ci.report import escape

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
PIECES = [*"`|\\*_~#<>[]()!&-+=:$ \n\r\t\x1b\u202e\udce9x", "```", "1.", "2)", "@me", "#12", "<b>", "<!--", "&amp;"]
PIECES += ["http://a.b", "www.a.b", "[a](b)", "    ", "\n\n", "---", "\\|"]
HOSTILE = st.lists(st.sampled_from(PIECES), max_size=12).map("".join).filter(escape.one_line)


def hostile(test):
    return seed(1)(settings(database=None, deadline=None, max_examples=200)(given(HOSTILE)(test)))


def paragraph(markdown):
    tokens = PARSER.parse(markdown)
    assert [token.type for token in tokens] == ["paragraph_open", "inline", "paragraph_close"]
    return [(child.type, child.content) for child in tokens[1].children]


def cell(markdown):
    cells = [token for token in PARSER.parse(f"|a|b|\n|-|-|\n| {markdown} | end |") if token.type == "inline"]
    assert [token.content for token in cells[3:]] == ["end"]
    return [(child.type, child.content) for child in cells[2].children]


@hostile
def test_text_stays_text(raw):
    for place in (paragraph, cell):
        [(kind, shown)] = place(escape.text(raw))
        assert (kind, shown.replace(escape.WORD_JOINER, "")) == ("text", escape.one_line(raw))
        assert not re.search(r"@\w|#\d|://|www\.|[\x1b\u202e]", shown)


@hostile
def test_prose_is_text_and_code(raw):
    for kind, shown in paragraph(escape.prose(raw)) + cell(escape.prose(raw, in_table=True)):
        assert kind == "code_inline" or (kind == "text" and "@me" not in shown)


@hostile
def test_a_span_holds_all_its_code(raw):
    expected = [("code_inline", escape.one_line(raw))]
    assert paragraph(escape.code_span(raw)) == cell(escape.code_span(raw, in_table=True)) == expected


@hostile
def test_a_block_holds_all_its_code(raw):
    fence, *rest = PARSER.parse(escape.code_block(raw) + "\n\nend")
    assert (fence.info, fence.content) == ("coq", escape.visible(raw).strip("\n") + "\n")
    assert [token.content for token in rest] == ["", "end", ""]


@hostile
def test_a_label_has_no_markup(raw):
    label = escape.mermaid_label(raw, 1000)
    assert re.fullmatch(r'"(?:\w| |#\d+;)+"', label)
    assert html.unescape(label[1:-1].replace("#", "&#")) == escape.one_line(raw)


@hostile
def test_an_address_ends_neither_its_link_nor_its_cell(raw):
    assert [kind for kind, _ in cell(f"[a]({escape.url('/' + raw)})")] == ["link_open", "text", "link_close"]
