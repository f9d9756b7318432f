"""The record of a design's search as a page shows it: a few words, the charts, and a table of the contenders."""

from dataclasses import dataclass

from fpcpipe.io.wording import one_line
from fpcpipe.model.tradeoffs import Contender, Tradeoffs
from fpcpipe.report.charts import Chart
from fpcpipe.report.labels import MISSING, number, shown
from fpcpipe.report.table_formats import MarkedText, ReportColumn, ReportTable
from fpcpipe.report.tables import even_sample, heading
from fpcpipe.report.templating import MOST_ROWS
from fpcpipe.report.tradeoff_charts import cover_name, tradeoff_charts


@dataclass(frozen=True)
class TradeoffSection:
    introduction: str
    charts: list[Chart]
    table: ReportTable


def tradeoff_section(record: Tradeoffs) -> TradeoffSection | None:
    """None if the record has no contender."""
    if not record.contenders:
        return None
    return TradeoffSection(_introduction(record), tradeoff_charts(record), _table(record))


def _introduction(record: Tradeoffs) -> str:
    sentences = [
        "Each contender is the best antenna found of its kind and size: the cover's longer side, with margins.",
        f"They are compared by their {one_line(record.gain_name)}.",
    ]
    if record.target_dbi is not None:
        sentences.append(f"The target is {record.target_dbi:g} dBi.")
    if record.largest_mm is not None:
        sentences.append(f"The size limit is {record.largest_mm:g} mm.")
    if any(each.fault for each in record.contenders):
        sentences.append("One that breaks a limit is ruled out.")
    if all(each.gain_bw_pct is None for each in record.contenders):
        sentences.append("No contender has a bandwidth to chart.")
    return " ".join(sentences)


def _table(record: Tradeoffs) -> ReportTable:
    """By size. A column that no contender fills is left out."""
    contenders = _listed(record.contenders)
    columns: dict[ReportColumn, list[str | MarkedText]] = {
        ReportColumn("(mm)", "Size"): [number(each.size_mm, ".1f") for each in contenders],
        ReportColumn("Cover", numeric=False, key=True): [cover_name(each.sheets) for each in contenders],
        ReportColumn("Cells"): ["{} × {}".format(*each.cells) if each.cells else MISSING for each in contenders],
        heading("gain_dbi"): [shown("gain_dbi", each.gain_dbi) for each in contenders],
        heading("gain_bw_pct"): [shown("gain_bw_pct", each.gain_bw_pct) for each in contenders],
        heading("sidelobe_db"): [shown("sidelobe_db", each.side_lobe_db) for each in contenders],
        ReportColumn("Outcome", numeric=False, key=True): [_outcome(each) for each in contenders],
    }
    filled = {column: cells for column, cells in columns.items() if set(cells) - {MISSING, ""}}
    notes = []
    if len(contenders) < len(record.contenders):
        notes.append(f"{len(contenders)} of {len(record.contenders):,} are listed; the charts have them all.")
    return ReportTable("Contenders", list(filled), list(zip(*filled.values(), strict=True)), notes)


def _listed(contenders: tuple[Contender, ...]) -> list[Contender]:
    """As many as a table holds. The chosen one has the first claim, then the rarer covers; each spread over size."""
    groups: dict[tuple[bool, int], list[Contender]] = {}
    for contender in sorted(contenders, key=lambda each: each.size_mm):
        groups.setdefault((contender.is_chosen, contender.sheets), []).append(contender)
    listed: list[Contender] = []
    for group in sorted(groups.values(), key=lambda group: (not group[0].is_chosen, len(group))):
        listed += even_sample(group, MOST_ROWS - len(listed))
    return sorted(listed, key=lambda each: (each.size_mm, each.sheets))


def _outcome(contender: Contender) -> str | MarkedText:
    fault = one_line(contender.fault)
    if contender.is_chosen:
        return MarkedText(f"chosen, despite: {fault}" if fault else "chosen", is_emphasised=True)
    return f"ruled out: {fault}" if fault else ""
