"""The properties that follow from the table's dimensions, against those that others have tabulated."""

import csv
import statistics

import pytest

import kozo
from harness import ROOT
from kozo.modelling import sections

TABLES = ROOT.parent / "shared" / "sections"
NAMES = (
    *("en_ipe_he", "uk_ub", "uk_uc", "jis_h", "en_upe", "uk_pfc", "en_l", "en_chs_hot", "en_chs_cold", "en_rhs_hot"),
    *("en_rhs_cold", "jis_stk", "jis_stkr", "jis_bcr", "aisc_w", "aisc_wt", "aisc_l", "aisc_hss_rect"),
    *("aisc_hss_round", "aisc_pipe"),
)
# Tabulated values that the same row's other figures contradict.
AT_ODDS = {("STK318.5x7", "Wely"), ("Pipe12XXS", "Iy"), ("Pipe12XXS", "Wely"), ("Pipe12XXS", "Wply")}


def computed(name, units, principal):
    loops = sections.outline({"profile": name}, units, steps=16)
    found = sections.properties(sections.in_frame(loops, *sections.principal_frame(loops)))
    iy, iz = sorted((found["iy"], found["iz"]), reverse=True) if principal else (found["iy"], found["iz"])
    area = sections.area({"profile": name}, units)
    return {"A": area, "Iy": iy, "Iz": iz, "Wely": found["wy"], "Wply": found["plasticWy"]}


@pytest.mark.skipif(not TABLES.is_dir(), reason="the published section tables are not beside the project")
@pytest.mark.parametrize("table", NAMES)
def test_properties_meet_the_published_tables(table):
    units, errors = kozo.Units("in" if table.startswith("aisc") else "cm"), []
    with (TABLES / f"{table}.csv").open() as file:
        for row in csv.DictReader(file):
            name = row["name"] + (" COLD" if table.endswith("cold") else "")
            for key, value in computed(name, units, table.endswith("_l")).items():
                if row.get(key) and (name, key) not in AT_ODDS:
                    errors.append(abs(value / float(row[key]) - 1))
                    # `differs` marks what the tabulated dimensions are known not to give.
                    assert errors[-1] < (0.1 if row["differs"] else 0.03), (name, key, value, row[key])
    assert statistics.median(errors) < 0.01
