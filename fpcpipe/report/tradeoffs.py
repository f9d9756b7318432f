"""The record of a design's search as a page shows it: a few words, the charts, and a table of the contenders."""

from dataclasses import dataclass

from fpcpipe.io.wording import one_line
from fpcpipe.model.tradeoffs import Contender, Tradeoffs
from fpcpipe.report.charts import Chart
from fpcpipe.report.labels import MISSING, number, shown
from fpcpipe.report.table_formats import MarkedText, ReportColumn, ReportTable
from fpcpipe.report.tables import even_sample, heading
from fpcpipe.report.templating import MOST_ROWS
from fpcpipe.report.tradeoff_charts import tradeoff_charts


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
        "Each contender is the best antenna that was found for its size, the cover's longer side with its margins.",
        f"They are compared by their {one_line(record.gain_name)}.",
    ]
    if record.target_dbi is not None:
        sentences.append(f"The target is {record.target_dbi:g} dBi.")
    if record.largest_mm is not None:
        sentences.append(f"The size limit is {record.largest_mm:g} mm.")
    if not all(each.is_final for each in record.contenders):
        sentences.append("A screened one was solved with a simpler feed or ground, so its figures are only a guide.")
    if any(each.fault for each in record.contenders):
        sentences.append("One that breaks a limit is ruled out.")
    if all(each.gain_bw_pct is None for each in record.contenders):
        sentences.append("No contender has a bandwidth to chart.")
    return " ".join(sentences)


def _table(record: Tradeoffs) -> ReportTable:
    """By size. A column that no contender fills is left out."""
    contenders = _listed(record.contenders)
    columns: dict[ReportColumn, list[str | MarkedText]] = {
        ReportColumn("Size (mm)"): [number(each.size_mm, ".1f") for each in contenders],
        ReportColumn("Cells"): ["{} × {}".format(*each.cells) if each.cells else MISSING for each in contenders],
        ReportColumn("Stage", numeric=False): [_stage(each) for each in contenders],
        heading("gain_dbi"): [shown("gain_dbi", each.gain_dbi) for each in contenders],
        heading("gain_bw_pct"): [shown("gain_bw_pct", each.gain_bw_pct) for each in contenders],
        heading("sidelobe_db"): [shown("sidelobe_db", each.side_lobe_db) for each in contenders],
        ReportColumn("Limit that it breaks", numeric=False, key=True): [one_line(each.fault) for each in contenders],
    }
    filled = {column: cells for column, cells in columns.items() if set(cells) - {MISSING, ""}}
    notes = []
    if len(contenders) < len(record.contenders):
        notes.append(f"{len(contenders)} of {len(record.contenders):,} are listed; the charts have them all.")
    return ReportTable("Contenders", list(filled), list(zip(*filled.values(), strict=True)), notes)


def _listed(contenders: tuple[Contender, ...]) -> list[Contender]:
    """As many as a table holds: the chosen one, then final ones, then screened ones, each evenly spread over size."""
    ranks: dict[tuple[bool, bool], list[Contender]] = {}
    for contender in sorted(contenders, key=lambda each: each.size_mm):
        ranks.setdefault((contender.is_chosen, contender.is_final), []).append(contender)
    listed: list[Contender] = []
    for rank in sorted(ranks, reverse=True):
        listed += even_sample(ranks[rank], MOST_ROWS - len(listed))
    return sorted(listed, key=lambda each: (each.size_mm, each.is_final))


def _stage(contender: Contender) -> str | MarkedText:
    if not contender.is_chosen:
        return "final" if contender.is_final else "screened"
    return MarkedText("chosen" if contender.is_final else "chosen, screened", is_emphasised=True)
