#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The page of flnetctl analyze --html, and what names from the wire can do to any report."""
import html.parser
import os
import re
import xml.etree.ElementTree

from captures import MS, US, Line, analyze, pcap, save
from host import contains, ctl, equal, main, run

TAGS = set("html head meta style title body header h1 h2 h3 p b ul li div table tr th td pre "
           "svg g circle rect path text".split())
ATTRIBUTES = set("lang charset name content http-equiv class style role aria-label viewbox x y cx cy r d width "
                 "height fill transform font-size font-weight".split())


class Page(html.parser.HTMLParser):
    """Refuses tags that do not nest, and any that could run or fetch something."""

    def __init__(self):
        super().__init__()
        self.tree = xml.etree.ElementTree.TreeBuilder()
        self.open = []

    def handle_starttag(self, tag, attributes):
        assert tag in TAGS and {name for name, _ in attributes} <= ATTRIBUTES, (tag, attributes)
        self.tree.start(tag, dict(attributes))
        self.open.append(tag)
        if tag == "meta":
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        equal(self.open.pop(), tag)
        self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)


def read_page():
    text = open("page.html", encoding="utf-8").read()
    assert "url(" not in text and "@import" not in text and not re.search(r"\b(nan|inf)\b", text)
    page = Page()
    page.feed(text)
    equal(page.open, [])
    return page.tree.close()


def page_of(line):
    analyze(line, "--html page.html")
    return read_page()


def svg(page, name):
    return page.find(f".//svg[@class='{name}']")


def rows(page, name):
    return [[cell.text for cell in row] for row in page.find(f".//table[@class='{name}']")][1:]


def test_the_ring_the_map_and_the_plot():
    line = Line()
    line.node[4].area2 = (60, 1000)
    line.laps(100).kill(3)
    page = page_of(line.laps(100))
    equal(page.find(".//h1").text, "6 problems found.")
    equal([(group.get("class"), group.find("text").text) for group in svg(page, "ring").findall("g")],
          [("station", "1"), ("station", "2"), ("station problem out", "3"), ("station problem", "4")])

    boxes = {group.find("title").text: [(int(box.get("x")) - 110, int(box.get("width"))) for box in group.iter("rect")]
             for group in svg(page, "memory").findall("g")}
    equal(boxes["node 2: words 2-3 of area 1"], [(4, 4)])
    equal(boxes["node 4: words 60-1059 of area 2"], [(60, 964), (0, 36)])
    equal({title: box for title, box in boxes.items() if "overlap" in title},
          {"overlap: words 60-63 of area 2": [(60, 4)]})

    marks = [(mark.find("title").text.split(" within")[0], float(mark.get("cx")))
             for mark in svg(page, "plot").findall("circle[@class='mark problem']")]
    equal([title for title, _ in marks], ["2 overlaps", "1 departure"] + ["1 lost token"] * 3)
    # The first token is lost after 80.2 of 291.6 ms.
    assert abs(marks[2][1] - (150 + 960 * 80.2 / 291.6)) < 3, marks
    equal([row[2:4] for row in rows(page, "findings")][2:], [["3", "lost token"]] * 3 + [["3", "departure"]])
    contains(page.find(".//pre").text, "MODE")


def test_254_nodes():
    page = page_of(Line(range(1, 255)).laps(4))
    equal((page.find(".//h1").text, len(svg(page, "ring").findall("g")), len(svg(page, "memory").findall("g"))),
          ("No problems found.", 254, 2 * 254))
    equal([row[0] for row in rows(page, "nodes")], [str(number) for number in range(1, 255)])


def test_the_plot_keeps_the_peaks_of_a_long_capture():
    line = Line((1, 2), version=1)
    for hold in (1800 * US, 800 * US, 30 * US):
        line.laps(15000).laps(holds={2: hold})
    plot = svg(page_of(line.laps(100)), "plot")
    ticks = {text.text: float(text.get("y")) for text in plot.findall("text[@class='end']")}
    (band,) = plot.findall("path[@class='laps']")
    heights = [float(number) for number in band.get("d").strip("Mz").split()[1::2]]
    equal({round((ticks["0"] - y) / (ticks["0"] - ticks["1 ms"]) * MS / US, -1) for y in heights},
          {230, 400, 1000, 2000})
    assert os.path.getsize("page.html") < 30000


def test_names_can_hold_anything():
    line = Line().laps(3)
    names = {5: (b"<script>a(", b"\x1b[2J\x07\n\r\x9b", b'"\'\\&amp;%n'), 6: (b"</title><i", b"\xff\xfe\x80", b"=1+1")}
    for number in names:
        line.node[number].names = names[number]
        line.join(number)
    os.rename(save(line.laps(3)), "<img src=x>\x1b.pcap")
    text = run(["flnetctl", "analyze", "<img src=x>\x1b.pcap", "--html", "page.html"]).stdout
    equal([row[1:4] for row in rows(read_page(), "nodes")[4:]],
          [["<script>a(", r"\x1b[2J\x07\x0a\x0d\x9b", "\"'\\x5c&amp;%n"], ["</title><i", r"\xff\xfe\x80", "=1+1"]])
    equal(read_page().find("head/title").text, "FL-net: <img src=x>?.pcap")
    for node in analyze(line)["rings"][0]["nodes"][4:]:
        equal(tuple(node[key].encode("latin-1") for key in ("name", "vendor", "model")), names[node["node"]])

    line.node[7].names = names[5][1:] + (b"",)
    line.join(7)
    text += run(f"flnetctl analyze {save(line.laps())}", text=False).stdout.decode("ascii")
    assert text.replace("\n", "").isprintable() and r"\x1b[2J" in text


def test_names_in_half_width_katakana():
    line = Line((1, 2)).laps(3)
    # The model is in full-width Shift_JIS, whose second byte only looks like a katakana.
    line.node[3].names = ("ﾌﾟﾚｽ<1>".encode("cp932"), "｡ｿﾀﾟ".encode("cp932"), b"\x8b\xb1")
    line.join(3)
    capture = save(line.laps(3))
    for locale, shown in (("C.UTF-8", "ﾌﾟﾚｽ<1>"), ("C", r"\xcc\xdf\xda\xbd<1>")):
        text = run(f"flnetctl analyze {capture} --html page.html", env={**os.environ, "LC_ALL": locale},
                   encoding="utf-8").stdout
        table = [row for row in text.splitlines() if re.match(r" +\d+ .* 192\.168\.250\.\d ", row)]
        equal([row.split()[1] for row in table], ["-", "-", shown])
        equal(len({row.index("192.168") for row in table}), 1)
        equal(rows(read_page(), "nodes")[2][1:4], ["ﾌﾟﾚｽ<1>", "｡ｿﾀﾟ", r"\x8b\xb1"])
        assert "ﾌﾟﾚｽ<1>" in [label.text for label in read_page().iter("text")]
    node = analyze(line)["rings"][0]["nodes"][2]
    equal([node[key] for key in ("name", "name_text", "vendor_text", "model_text")],
          ["\xcc\xdf\xda\xbd<1>", "ﾌﾟﾚｽ<1>", "｡ｿﾀﾟ", None])


def test_the_page_never_replaces_the_capture():
    capture = pcap(Line().laps(3).frames)
    os.symlink(save(capture), "alias")
    for page in ("line.pcap", "./line.pcap", "alias"):
        contains(ctl(f"analyze line.pcap --html {page}", 2)["message"], "would overwrite the capture")
    run("flnetctl analyze - --html line.pcap", 2, stdin=open("line.pcap"))
    # Nor when the two names are swapped.
    open("page.html", "w").close()
    ctl("analyze page.html --html line.pcap", 1)
    equal(open("line.pcap", "rb").read(), capture)


def test_a_page_that_cannot_be_written():
    save(Line().laps(3))
    for page, cause in (("missing/page.html", "No such file"), (".", "directory"), ("/dev/full", "No space")):
        contains(ctl(f"analyze line.pcap --html {page}", 1)["message"], cause)
    contains(ctl("analyze line.pcap --html -", 2)["message"], "needs a file")


def test_a_page_with_little_on_it():
    for frames, verdict in (([], "The capture has no frames."), (Line().laps().frames[1:2], "No problems found.")):
        equal(page_of(frames).find(".//h1").text, verdict)
    contains(page_of(pcap(Line().laps(3).frames)[:-5]).find(".//p[@class='warning']").text, "cut off")


main(globals())
