from pathlib import Path

import pytest

import symtbm as tb

TREE = '<define-fault-tree name="F"><define-gate name="T"><event name="É"/></define-gate></define-fault-tree>'
DATA = '<model-data><define-basic-event name="É"><float value="0.1"/></define-basic-event></model-data>'


def document(*parts):
    return f'<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">{"".join(parts)}</opsa-mef>'


def include(href, pointer="xpointer(/opsa-mef/*)"):
    return f'<xi:include href="{href}" xpointer="{pointer}"/>'


@pytest.fixture
def whole(save):
    return tb.load(save("whole.xml", document(TREE, DATA)))


@pytest.mark.parametrize(
    "reference",
    [
        include("parts/my%20data.xml"),
        include("parts/my data.xml", "xpointer(/opsa-mef/model-data/*[@name='É'])"),
        '<xi:include href="parts/my data.xml"><xi:fallback><and/></xi:fallback></xi:include>',
        '<include file="parts\\my data.xml"/>',
        include("parts/index.xml"),
    ],
)
def test_includes(save, whole, reference):
    save("parts/my data.xml", document(DATA).encode("utf-16"))
    save("parts/index.xml", document(include("my data.xml")))
    assert tb.load(save("m.xml", document(TREE, reference))) == whole


def test_several_files_in_any_order(save, whole):
    data = save("data.XML", document(DATA))
    assert tb.load(data, save("tree.xml", document(TREE)), data) == whole
    assert tb.load(data, save("m.xml", document(TREE, include(data)))) == whole


@pytest.mark.parametrize(
    "content",
    [
        ('\n<?xml version="1.0" encoding="ISO-8859-1"?>' + document(TREE, DATA)).encode("latin-1"),
        '<!DOCTYPE opsa-mef SYSTEM "absent.dtd">' + document("<label>R&amp;D</label>", TREE, DATA),
        f'<opsa-mef xmlns="urn:mef">{TREE}<!-- &c; -->{DATA}</opsa-mef>',
    ],
    ids=["declared encoding", "external DTD", "default namespace"],
)
def test_prologues(save, whole, content):
    assert tb.load(save("m.xml", content)) == whole


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        (include("../data.xml"), "outside the model's folder"),
        (include("link.xml"), "outside the model's folder"),
        (include("FOLDER/data.xml"), "outside the model's folder"),
        (include("file://FOLDER/data.xml"), "address, which is never resolved"),
        (include("m.xml"), "cycle"),
        (include("absent.xml"), "no file"),
        (include("own.xml", "element(/1/1)"), "no plain path"),
        (include("own.xml", "xpointer(/other/*)"), "selects nothing"),
        ('<xi:include href="own.xml" parse="text"/>', "only XML"),
    ],
)
def test_refused_includes(save, reference, message):
    outside = Path(save("data.xml", document(DATA))).resolve()
    save("model/own.xml", document(DATA))
    Path("model/link.xml").symlink_to(outside)
    with pytest.raises(tb.SymtbmError, match=f"line 1: .*{message}"):
        tb.load(save("model/m.xml", document(TREE, reference.replace("FOLDER", str(outside.parent)))))


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY e "1">]',
        '[<!ENTITY e SYSTEM "own.txt">]',
        '[<!ENTITY % e SYSTEM "own.txt">%e;]',
        'SYSTEM "own.txt"',
    ],
)
def test_entities_are_refused_for_that_reason(save, doctype):
    save("own.txt", '<!ENTITY e "1">')
    with pytest.raises(tb.ReadError, match="entities"):
        tb.load(
            save("m.xml", f"<!DOCTYPE opsa-mef {doctype}>" + document(TREE, DATA.replace("0.1", "0.&e;")))
        )


def test_includes_count_towards_the_size_limit(save):
    for level in range(30):
        save(f"{level}.xml", document(include(f"{level + 1}.xml") * 2))
    save("30.xml", document("<model-data/>"))
    with pytest.raises(tb.LimitError, match="file_bytes"):
        tb.load("0.xml", limits=tb.Limits(file_bytes=1_000_000))


def test_nesting_has_a_limit_that_can_be_raised(save):
    deep = TREE.replace('<event name="É"/>', "<not>" * 200 + '<event name="É"/>' + "</not>" * 200)
    with pytest.raises(tb.LimitError, match="nesting"):
        tb.load(save("m.xml", document(deep, DATA)))
    assert list(tb.load("m.xml", limits=tb.Limits(nesting=210)).events) == ["É"]


@pytest.mark.parametrize(
    ("content", "message"), [("\n\n<opsa-mef>\n<a></b>", "line 4: .*well-formed"), ("<svg/>", "root")]
)
def test_other_content(save, content, message):
    with pytest.raises(tb.ReadError, match=message):
        tb.load(save("m.xml", content))
