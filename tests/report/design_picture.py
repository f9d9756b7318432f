"""Writes the README's picture of a finite design: `python -m tests.report.design_picture CAMPAIGN FILE.png`.

It solves the campaign's first case, and has Chromium draw the antenna, its gain and its match as the report does.
"""

import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

import fpcpipe
from fpcpipe.report.case_charts import frequency_charts
from fpcpipe.report.case_drawings import drawings_of
from fpcpipe.report.charts import with_band
from fpcpipe.report.finite_charts import match_charts
from fpcpipe.report.templating import template
from tests.report.browser import run_chromium

PAGE = """{% import "parts.html" as parts %}
<!DOCTYPE html>
{{ parts.head("") }}
<style>body { max-width: none; } .panels { grid-template-columns: repeat({{ columns }}, 300px); }</style>
<div class="panels">
{% for view in views %}{{ parts.antenna_view(view, "cells") }}{% endfor %}
{% for chart in charts %}{{ parts.chart(chart) }}{% endfor %}
</div>"""
BORDER = 16


def picture_page(case):
    outcome = fpcpipe.evaluate(case)
    named = {"built-in solver": outcome}
    of_port = {chart.title: chart for chart in match_charts(named)}
    charts = [of_port["Realized gain"], of_port["Match"]] if of_port else frequency_charts(named, ("gain_dbi",))
    views = drawings_of(case, outcome).antenna_views
    page = template("parts.html").environment.from_string(PAGE)
    return page.render(views=views, charts=with_band(charts, case.band), columns=len(views) + len(charts))


def write_picture(page, target):
    with tempfile.TemporaryDirectory() as scratch:
        source, screenshot = Path(scratch, "picture.html"), Path(scratch, "picture.png")
        source.write_text(page, encoding="utf-8")
        run_chromium(source, "--window-size=1400,600", "--force-device-scale-factor=1.5", f"--screenshot={screenshot}")
        image = Image.open(screenshot).convert("RGB")
    drawn = image.crop(ImageOps.invert(image).getbbox())
    ImageOps.expand(drawn, BORDER, "white").quantize(128, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


if __name__ == "__main__":
    write_picture(picture_page(fpcpipe.load_campaign(sys.argv[1]).cases[0]), sys.argv[2])
