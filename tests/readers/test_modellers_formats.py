"""SAMs as GAMS text, and in HAR and GDX files."""

import json

import numpy as np
import pytest
from gdx_files import EPS, NA, write_gdx
from har_files import header, write_har

from samcge import InputError, read_sam

LABELS = ["MILL", "WORK", "HOME"]
CELLS = np.array([[7.1, 0, 55], [-54.25, 0, 0], [0, 1056, 0]])
TABLE = """Table SAM(u,v) "a SAM; in millions"
         MILL    WORK  HOME
MILL      7.1            55
WORK   -54.25
HOME             1056
;"""
TEXTS = {
    "plain": TABLE,
    "in a program": f"$title A model\nSet u /MILL, WORK, HOME/;\nAlias (u,v);\n* Table X(a,b)\n{TABLE}\nDisplay SAM;",
    "ending on the last row": TABLE.replace("1056\n", "1056"),
    "without a semicolon": TABLE[:-1] + "Parameter Y(u,v) output;",
    "with comments": TABLE.replace("WORK   -", "* WORK  1  2  3\n$onText\nWORK 4\n$offText\n\nWORK   -"),
    "with Windows line ends": TABLE.replace("\n", "\r\n").replace("Table", "TABLE"),
    "with EPS": TABLE.replace("7.1         ", "7.1     EPS "),
    "bare": "A SAM for 2019\n\n" + TABLE.partition("\n")[2][:-1] + "\nSource: invented",
    "without sets": TABLE.replace("(u,v)", ""),
    "continued": """Table SAM(*,*)
         MILL  WORK
MILL      7.1
WORK   -54.25
HOME           1056

+      HOME
MILL     55 ;""",
    "with totals": """table SAM(u,v)
         MILL  WORK  HOME  TOTAL
MILL      7.1          55   62.1
WORK   -54.25             -54.25
HOME           1056         1056
TOTAL  -47.15  1056    55
;""",
    "quoted": "Table SAM(u,v)\n       'MILL' 'WORK' 'HOME'\n'MILL'    7.1            55\n'WORK' -54.25\n'HOME'          1056;",
    "with tab stops": "Table SAM(u,v)\n\t\tMILL\tWORK\tHOME\nMILL\t\t7.1\t\t55\nWORK\t\t-54.25\nHOME    \t\t1056\n;",
    "pasted": "Table SAM(u,v)\n\tMILL\tWORK\tHOME\nMILL\t7.10000000\t\t55\nWORK\t-54.25\t\t\nHOME\t\t1056\t\n;",
    "delimited": "Table SAM(u,v)\n$ondelim\ndummy,MILL,WORK,HOME\nMILL,7.1,,55\nWORK,-54.25,,\nHOME,,1056,\n$offdelim\n;",
    "with single spaces": "MILL WORK HOME\nMILL 7.1 0 55\nWORK -54.25 0 0\nHOME 0 1056 0",
    "a list": "Parameter SAM(u,v) flows\n/ MILL.MILL 7.1, MILL .HOME = 55\n  WORK.MILL -54.25\n  HOME.WORK 1.056E3 /;",
    "a dump": """$onEmpty
Parameter SAM(*,*) 'in $/year' /
'MILL'.'MILL' 7.1,
'MILL'.'HOME' 55,
'WORK'.'MILL' -54.25,
'WORK'.'HOME' Eps,
'HOME'.'WORK' 1056 /;
$offEmpty""",
}


def check(table, labels=LABELS, factor=1):
    assert list(table.index) == list(table.columns) == labels
    assert table.to_numpy().tolist() == (factor * CELLS).tolist()


@pytest.mark.parametrize("name", TEXTS)
def test_gams_text(tmp_path, name):
    (tmp_path / "sam.gms").write_bytes(TEXTS[name].encode())
    check(read_sam(tmp_path / "sam.gms"))


def test_gams_tables_with_two_levels_or_a_region(tmp_path):
    (path := tmp_path / "sam.gms").write_text(
        "Table PEP(*,*,*,*)\n          J.a   L.a   AG.h\nJ .a      7.1           55\nL.a    -54.25\nAG.h           1056;\n"
        "Table SAM(u,v,r)\n         N  S\nx.y      1  3\ny.x      2  4;\n"
        "Table ELASTICITY(u,k)\n         high low\nMILL     2    1;"
    )
    with pytest.raises(InputError, match=r"'PEP', 'SAM.N', 'SAM.S'\. Choose one with --sheet"):
        read_sam(path)
    check(read_sam(path, "pep"), ["J.a", "L.a", "AG.h"])
    assert read_sam(path, "SAM.S").to_numpy().tolist() == [[0, 3], [4, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("7.1            55", "7.1         5"), "line 3: '5' stands under none"),
        (TABLE.replace("     1056", "     1056.00000"), "line 5: '1056.00000' stands under 2"),
        (TABLE.replace("1056", " INF"), "line 5: 'INF' is not a number"),
        (TABLE.replace("WORK   -", "       -"), "line 4: has no label"),
        (TABLE.replace("\n;", "\nMILL        1;"), "line 6: this repeats line 3"),
        ("Parameter SAM(u,v) / a.(b,c) 1 /;", "line 1: expected labels and a number"),
        ("Parameter SAM(u,v);\nSAM(u,v) = 1/2;", "no SAM was found"),
    ],
)
def test_gams_text_that_leaves_doubt_is_refused(tmp_path, text, message):
    (tmp_path / "sam.gms").write_text(text)
    with pytest.raises(InputError, match=message):
        read_sam(tmp_path / "sam.gms")


def sam_header(name, sets="ACC ACC", cells=CELLS, sparse=False):
    return header(name, sets, cells, sparse, members={"ACC": LABELS, "COLS": LABELS[::-1]})


@pytest.mark.parametrize("sparse", [False, True])
def test_har(tmp_path, sparse):
    path, other = (
        tmp_path / "sam.har",
        header("POP", "REG", np.ones(2)) + header("USE", "COMM REG", np.ones((3, 2))),
    )
    path.write_bytes(other + sam_header("FLOW", "ACC COLS", CELLS[:, ::-1], sparse))
    check(read_sam(path))
    by_region = np.stack([CELLS, 2 * CELLS], -1)
    path.write_bytes(other + sam_header("OLD") + sam_header("ASAM", "ACC ACC REG", by_region, sparse))
    with pytest.raises(InputError, match=r"'OLD', 'ASAM.North', 'ASAM.South'\. Choose one with --sheet"):
        read_sam(path)
    check(read_sam(path, "old"))
    check(read_sam(path, "asam.south"), factor=2)
    for name, message in (
        ("NEW", "has no header 'NEW'"),
        ("USE", "header USE: no SAM"),
        ("ASAM.East", "no table"),
    ):
        with pytest.raises(InputError, match=message):
            read_sam(path, name)


def test_a_file_beside_gtap_data_is_read_by_itself(tmp_path, cli):
    (write_har(tmp_path, "version 7") / "sam.har").write_bytes(sam_header("SAM", cells=np.abs(CELLS)))
    facts = json.loads(cli("inspect", "sam.har", "--json", cwd=tmp_path).stdout)
    assert (facts["format"], facts["files"], facts["tables"][0]["accounts"]) == ("SAM", ["sam.har"], LABELS)
    balanced = cli("balance", "sam.har", cwd=tmp_path)
    assert balanced.stdout.startswith(",MILL,WORK,HOME\n")
    assert "Read sam.har, header SAM." in balanced.stderr
    assert "files: 2 (basedata.har, default.prm)" in cli("inspect", ".", cwd=tmp_path).stdout
    (tmp_path / "people.har").write_bytes(header("POP", "REG", np.ones(2)))
    other = cli("inspect", "people.har", cwd=tmp_path)
    assert (other.returncode, other.stdout) == (1, "")
    assert "for GTAP data, name its folder" in other.stderr


def test_gdx(tmp_path):
    def records(labels):
        return {(*labels[i], *labels[j]): CELLS[i, j] or EPS for i, j in np.ndindex(3, 3)}

    plain, population = records([(label,) for label in LABELS]), {("HOME",): 5}
    check(read_sam(write_gdx(tmp_path / "one.gdx", {"flows": plain, "pop": population})))
    two_levels = records([("J", "a"), ("L", "a"), ("AG", "h")])
    path = write_gdx(tmp_path / "more.gdx", {"SAM": two_levels, "gaps": plain | {("HOME", "HOME"): NA}})
    check(read_sam(path, "sam"), ["J.a", "L.a", "AG.h"])
    with pytest.raises(InputError, match=r"parameter gaps, \(HOME,HOME\): is not a finite number"):
        read_sam(path, "gaps")
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="damaged or cut off"):
        read_sam(path)
