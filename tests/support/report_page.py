"""The HTML report, written and read back."""

from html.parser import HTMLParser

from tvimcc._report.report import write_report


class Page(HTMLParser):
    """Each section's text, its table rows by their first cell, and every tag."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self._rows, self._section, self._cell = [], {}, [], None, False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self._section = dict(attributes)["id"]
        elif tag == "tr":
            self._rows.append([self._section])
        elif tag in ("th", "td"):
            self._rows[-1].append("")
            self._cell = True

    def handle_endtag(self, tag):
        self._cell &= tag not in ("th", "td")

    def handle_data(self, data):
        self.text[self._section] = self.text.get(self._section, "") + data.replace("\n", " ")
        if self._cell:
            self._rows[-1][-1] += data

    def row(self, section, name):
        return next(row[2:] for row in self._rows if row[:2] == [section, name])

    def number(self, section, name, column=0):
        return float(self.row(section, name)[column].replace(",", ""))


def reported(folder, design, **options):
    warnings = write_report(design, folder / "report.html", **options)
    return Page(folder / "report.html"), warnings
