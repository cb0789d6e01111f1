"""Users' own sections, from CSV as spreadsheets save it."""

import random

import pytest
from pytest import approx

import kozo
from harness import command, two_bars

PLAIN = """name,shape,h (mm),b (mm),tw (mm),tf (mm),r (mm)
Träger 200,i,200,100,5.6,8.5,12
PG 1200,i,1200,400,10,22.5,
"""
EXPECTED = {
    "catalogue:Träger 200": {"height": 200, "width": 100, "web": 5.6, "flange": 8.5, "rootRadius": 12},
    "catalogue:PG 1200": {"height": 1200, "width": 400, "web": 10, "flange": 22.5},
}
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
SAVED = {
    "plain": PLAIN.encode(),
    "BOM and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": PLAIN.replace("\n", "\r").encode(),
    "Unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-be"),
    "semicolons and decimal commas": GERMAN.encode("cp1252"),
    "thousands with points": ("sep=;\n" + GERMAN.replace(";1200", ";1.200")).encode(),
    "thousands with commas": PLAIN.replace(",1200", ',"1,200"').encode(),
    "thousands with spaces": GERMAN.replace(";1200", ";1\u202f200,0").encode(),
    "quoted decimal commas": PLAIN.replace("5.6", '"5,6"').replace("8.5", '"8,5"').encode(),
    "titles and notes": f"Stock list; March\n\nName,,\n{PLAIN},,,\nGirders\nTotal,,1400\n".encode(),
    "margin and padding": "".join(f",{line.replace(',', ' , ')},,\n" for line in PLAIN.splitlines()).encode(),
    "repeated headings": (PLAIN + PLAIN).encode(),
    "row of units": PLAIN.replace(" (mm)", "").replace("r\n", "r\n,,[mm],[mm],mm,mm,mm\n").encode(),
    "other headings": PLAIN.replace("name", "Designation").replace("h (mm)", "Depth h [mm]").encode(),
    "units in cells": PLAIN.replace(",200,", ",20 cm,").replace(",1200,", ",1.2m,").encode(),
    "control characters": PLAIN.replace("PG 1200", "\x1b[32mPG 1200\x1b[0m\0").encode() + b"\x1a",
    "dashes": PLAIN.replace("22.5,", "2.25E+01,-").encode(),
}


def read(folder, data, unit=None):
    (folder / "own.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    catalogue = kozo.read_catalogue(folder / "own.csv", unit)
    return {section.pop("id"): section for section in catalogue.sections(kozo.Units("mm"))}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_sections(tmp_path, form):
    assert read(tmp_path, SAVED[form]) == {name: {"iShape": approx(size)} for name, size in EXPECTED.items()}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;D (mm);t (mm)\nA;1.200;10", "line 2: under 'D \\(mm\\)', '1.200' may be 1200 or"),
        ("name;D (mm);t (mm)\nA;114,3;05. Jun", "line 2: under 't \\(mm\\)', '05. Jun' is not a number"),
        ("name,D (mm),t (mm)\n\nA,114,3,5", "line 3: '5' has no heading"),
        ("name,D,t\nA,114.3,5", "line 2: 114.3 has no unit"),
        ("name,D (m),t (m)\nA,114.3,5", "line 2: 'A' would be 1.143e\\+05 mm across"),
        ("name,D (mm),t (mm)\nA,114.3,", "line 2: .*'A'"),
        ("name,D (mm),t (mm)\nA,114.3,-5", "line 2: '-5' cannot be"),
        ("name,D (mm),t (mm)\nA,100,60", "line 2: .* do not fit"),
        ("name,D (mm),t (mm)\n,100,6", "line 2: the section has no name"),
        ("name,D (mm),t (mm)\nA,100,5\nA,100,6", "lines 2 and 3 give different sections the name 'A'"),
        ("name,D (mm),t (mm),T (mm)\nA,100,5,6", "both give the thickness"),
        ("name,h (mm),b (mm),t (mm)\nA,100,100,5", "line 2: the shape of 'A' is not clear"),
        ("name,shape,h (mm),b (mm),t (mm)\nA,zed,100,100,5", "line 2: 'zed' is not a shape"),
        ("name,shape,h (mm),b (mm),t (mm),A (cm2)\nA,box,100,100,5,9.6", "line 2: .* 1.9.* times the area"),
        ("name\nIPE 200\nIPE 210", "line 3: 'IPE 210' is not a built-in profile"),
        ("name,D (mm),t (mm)\n", "no sections"),
        ("", "no row has the headings"),
        ("PK\x03\x04", "it is a workbook"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_by_line_and_value(tmp_path, text, cause):
    with pytest.raises(kozo.ModelError, match=cause):
        read(tmp_path, text)


def test_shapes_follow_from_names_and_inches_may_be_fractions(tmp_path):
    found = read(tmp_path, "Section,h,b,t,made\nL 44x3,4,3 1/2,3/8,\nRHS 99,4,2,¼,hot\nSHS 98,4,4,.25,\nipe200", "in")
    assert found["catalogue:L 44x3"] == {"angle": approx({"height": 101.6, "width": 88.9, "thickness": 9.525})}
    hot, cold = found["catalogue:RHS 99"], found["catalogue:SHS 98"]
    assert (hot["fabrication"], hot["box"]["outerRadius"]) == ("HOT", approx(1.5 * 6.35))
    assert (cold["fabrication"], cold["box"]["outerRadius"]) == ("COLD", approx(2.5 * 6.35))
    assert found["IPE 200"] == {"profile": "IPE 200"}


@pytest.mark.parametrize(
    "text",
    [
        "name;A [cm²];Iy [cm⁴];iy [cm];Iz [cm⁴];It [cm⁴];Wel,y [cm³];Wel,z [cm³]\nU;32,2;1910;7,7;148;11,9;191;27",
        "name,A mm2,Ix (10^6 mm4),Iy (10^6 mm4),J (x10^3 mm4),Sx (10³ mm³),Sy (mm3)\nU,3220,19.1,1.48,119,191,27000",
    ],
)
def test_properties_keep_their_own_units_and_axes(tmp_path, text):
    expected = {"area": 3220, "iy": 19.1e6, "iz": 1.48e6, "torsionConstant": 119e3, "wy": 191e3, "wz": 27e3}
    assert read(tmp_path, text) == {"catalogue:U": {"properties": approx(expected)}}


def test_a_product_of_inertia_is_kept_with_its_sign(tmp_path):
    found = read(tmp_path, "name,A,Iy,Iz,Iyz\nZ,19,180,180,-106.6", "cm")["catalogue:Z"]["properties"]
    assert found == approx({"area": 1900, "iy": 1.8e6, "iz": 1.8e6, "iyz": -1.066e6})


def test_damage_is_refused_or_read(tmp_path):
    chance, outcomes = random.Random(1), set()
    for _ in range(300):
        data = bytearray(chance.choice(list(SAVED.values())))
        for _ in range(3):
            data[chance.randrange(len(data))] = chance.choice(b'\0\xff\n",;.-09e/ (m')
        try:
            outcomes.add(bool(read(tmp_path, bytes(data))))
        except kozo.ModelError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


# The bars need 625 mm2. These have 452, 691 and 1194.
STOCK = "name;D (mm);t (mm)\nsmall;51;3\nmiddle;59;4,0\nlarge;100;4\n"


def test_a_design_takes_the_lightest_section_that_will_do_and_keeps_its_name(client, tmp_path):
    (tmp_path / "stock.csv").write_text(STOCK)
    truss = two_bars()
    result = client.design(**kozo.Sizing(160e6, buckling_factor=0, catalogue=tmp_path / "stock.csv").request(truss))
    assert [solid.name for solid in kozo.solids(result)] == ["middle"] * 2
    assert truss.model == two_bars().model
    # The middle one buckles at 87 kN, and the large at 462.
    again = client.design(**kozo.Sizing(160e6, catalogue=[kozo.read_catalogue(tmp_path / "stock.csv")]).request(result))
    assert [solid.name for solid in kozo.solids(again)] == ["large"] * 2


def test_the_size_command_takes_a_catalogue(server, tmp_path):
    (tmp_path / "stock.csv").write_text(STOCK.replace(" (mm)", "") + "Ask for other sizes\n", "utf-16")
    kozo.write(two_bars().model, tmp_path / "in.dxf")
    flags = "--catalogue stock.csv --catalogue-unit mm --stress 160e6 --support base --load top=0,-120e3 -o out.dxf"
    done = command("size", "in.dxf", *flags.split(), cwd=tmp_path, KOZO_SERVER=server)
    assert "5: Ask for other sizes" in done.stdout and "WARNING" in done.stdout.splitlines()[0]
    assert list(kozo.convert(tmp_path / "out.dxf").groups) == ["large"]
