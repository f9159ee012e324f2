"""A report as a Word document. Its figures are real charts, which a reader can restyle."""

from io import BytesIO
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr
from zipfile import ZipFile

from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, nsmap
from docx.shared import Cm, Emu, Pt, RGBColor
from xlsxwriter import Workbook

from ...engine.findings import Cell, Table
from ...figures.figure import Figure
from ...sessions.results.result import Result
from ..content.outline import Report, report_of
from ..content.repeat import Recipe
from .cells import cell_text, clean, label, numeric_columns
from .layout import in_parts
from .office_charts import add_charts

_PAGE, _MARGIN = (Cm(21), Cm(29.7)), Cm(2)
_ACROSS = _PAGE[0] - 2 * _MARGIN
_LETTERS_ACROSS = 92
_FIGURE_HEIGHT = Cm(7.8)
_MOST_ROWS_KEPT_TOGETHER = 25
# Each style's font, size in points, colour, and points before and after.
_STYLES = {
    "Normal": ("Calibri", 10.5, "1D2730", 0, 4),
    "Cell": ("Calibri", 9, "1D2730", 1, 1),
    "Note": ("Calibri", 9, "5A6772", 4, 4),
    "Warning": ("Calibri", 10.5, "8A4B00", 4, 4),
    "Command": ("Courier New", 9, "1D2730", 0, 8),
}
_TABLE_STYLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="Report Table"/>
  <w:basedOn w:val="TableNormal"/>
  <w:tblPr><w:tblBorders>
    <w:top w:val="single" w:sz="6" w:color="5A6772"/>
    <w:bottom w:val="single" w:sz="6" w:color="5A6772"/>
    <w:insideH w:val="single" w:sz="4" w:color="DDE3E8"/>
  </w:tblBorders></w:tblPr>
</w:style>"""


def write_document(result: Result, path: Path) -> None:
    write_report(report_of(result), path)


def write_report(report: Report, path: Path) -> None:
    name = label(report.name, 250)
    document = _blank_document(name)
    document.add_heading(name, 0)
    for line in report.headline:
        document.add_paragraph(clean(line))
    for warning in report.warnings:
        document.add_paragraph(clean(f"Warning: {warning}"), "Warning")
    for title, parts in report.chapters:
        document.add_heading(title, 1)
        for part in parts:
            _add_part(document, part)
    document.save(str(path))


def _blank_document(title: str) -> Any:
    document = Document()
    properties, page = document.core_properties, document.sections[0]
    properties.title, properties.author, properties.comments = title, "Thalweg", ""
    page.page_width, page.page_height = _PAGE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    styles: Any = document.styles
    styles.element.append(parse_xml(_TABLE_STYLE))
    styles["Heading 2"].paragraph_format.space_after = Pt(4)
    for name, (font, size, colour, before, after) in _STYLES.items():
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.font.name, style.font.size = font, Pt(size)
        style.font.color.rgb = RGBColor.from_string(colour)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    return document


def _add_part(document: Any, part: str | Table | Figure | Recipe) -> None:
    match part:
        case Table():
            document.add_heading(label(part.title), 2)
            for place, (piece, widths) in enumerate(in_parts(part, _LETTERS_ACROSS)):
                if place:
                    document.add_paragraph(style="Cell")  # or Word joins the two
                _add_table(document, piece, widths)
            if part.note:
                document.add_paragraph(clean(part.note), "Note")
        case Figure():
            _add_figure(document, part)
        case Recipe(when, command):
            document.add_paragraph(when).paragraph_format.keep_with_next = True
            document.add_paragraph(clean(command), "Command")
        case _:
            document.add_paragraph(clean(part), "Note")


def _add_table(document: Any, table: Table, letters: list[int]) -> None:
    drawn = document.add_table(0, len(letters), "Report Table")
    drawn.autofit = False
    for column, width in zip(drawn.columns, letters, strict=True):
        column.width = Emu(_ACROSS * (width + 2) // (sum(letters) + 2 * len(letters)))
    headed, numeric = any(table.columns), numeric_columns(table)
    rows: list[list[Cell]] = [[*table.columns], *table.rows] if headed else table.rows
    style = document.styles["Cell"].style_id
    for place, cells in enumerate(rows, 1):
        for slot, cell, on_right in zip(drawn.add_row().cells, cells, numeric, strict=True):
            paragraph = slot.paragraphs[0]
            paragraph._p.style = style  # the public setter searches all styles for each cell
            run = paragraph.add_run(cell_text(cell))
            if headed and place == 1:
                run.bold = True
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if on_right else None
            if place < len(rows) <= _MOST_ROWS_KEPT_TOGETHER:
                paragraph.paragraph_format.keep_with_next = True
    if headed:
        repeated = parse_xml(f"<w:tblHeader {nsdecls('w')}/>")
        drawn.rows[0]._tr.get_or_add_trPr().append(repeated)


def _add_figure(document: Any, figure: Figure) -> None:
    link, paragraph = _embed_chart(document.part, figure), document.add_paragraph()
    number = document.part.next_id
    paragraph.add_run().element.append(
        parse_xml(
            f"<w:drawing {nsdecls('w', 'wp', 'a', 'c', 'r')}><wp:inline>"
            f'<wp:extent cx="{_ACROSS}" cy="{_FIGURE_HEIGHT}"/>'
            f'<wp:docPr id="{number}" name="Chart {number}" descr={quoteattr(figure.title)}/>'
            f'<a:graphic><a:graphicData uri="{nsmap["c"]}"><c:chart r:id="{link}"/>'
            "</a:graphicData></a:graphic></wp:inline></w:drawing>"
        )
    )
    paragraph.paragraph_format.space_before = Pt(10)
    if figure.caption:
        paragraph.paragraph_format.keep_with_next = True
        document.add_paragraph(figure.caption, "Note").alignment = WD_ALIGN_PARAGRAPH.CENTER


def _embed_chart(body: Any, figure: Figure) -> str:
    """Word's charts are Excel's: each is taken from a small workbook, which stays as its data."""
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        (chart,) = add_charts(workbook, [figure])
        workbook.worksheets()[0].insert_chart(0, 2 * len(figure.traces), chart)
    with ZipFile(content) as archive:
        markup = archive.read("xl/charts/chart1.xml").decode()
    # Left unsaid, these are off in a workbook, but a document's reader may take them to be on.
    markup = markup.replace("</c:yVal>", '</c:yVal><c:smooth val="0"/>')
    markup = markup.replace("<c:chart>", '<c:roundedCorners val="0"/><c:chart>')
    markup = markup.replace("</c:chart>", '<c:dispBlanksAs val="gap"/></c:chart>')
    # In Word, the link to the data stands where Excel has its print settings.
    kept = markup.partition("<c:printSettings>")[0]
    markup = f'{kept}<c:externalData r:id="rId1"/></c:chartSpace>'
    name_for = body.package.next_partname
    part = Part(name_for("/word/charts/chart%d.xml"), CONTENT_TYPE.DML_CHART, markup.encode())
    data_name = name_for("/word/embeddings/data%d.xlsx")
    data = Part(data_name, CONTENT_TYPE.SML_SHEET, content.getvalue())
    part.relate_to(data, RELATIONSHIP_TYPE.PACKAGE)
    link: str = body.relate_to(part, RELATIONSHIP_TYPE.CHART)
    return link
