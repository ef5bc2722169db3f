"""Tables in the shapes that real solvers print."""

import re
import zipfile

import pytest

from support.canned import collected, read, workbook

EIGENVALUES = """\
                    R E A L   E I G E N V A L U E S
   MODE    EXTRACTION      EIGENVALUE        RADIANS         CYCLES
    NO.       ORDER
        1         1        3.947842E+05    6.283185E+02    1.000000E+02
        2         2        1.579137E+06    1.256637E+03    2.000000E+02
1    SMALL PLATE                      MARCH   1, 2025   SOLVER   PAGE     5
"""
DISPLACEMENTS = """
                     D I S P L A C E M E N T   V E C T O R

      POINT ID.   TYPE          T1             T2             T3
             1      G      0.0            0.0           -1.500000E-03
             2      G      1.000000E-05   0.0           -2.500000E-03
"""
NODES = """\
 THE FOLLOWING TABLE IS PRINTED FOR ALL NODES

       NODE FOOT-   U1           U2
            NOTE

          1      1.0000E-03  -2.0000E-03
          2      3.0000E-03  -4.0000E-03

 MAXIMUM         3.0000E-03  -2.0000E-03
 AT NODE                 2            1

 THE FOLLOWING TABLE IS PRINTED FOR ALL NODES

       NODE FOOT-  RF1          RF2
            NOTE

          1       50.00       -900.0
"""
STEPS = """
 displacements (vx,vy,vz) for set TIP and time  0.5000000E+00

         2  1.0E-04  0.0E+00  0.0E+00

 displacements (vx,vy,vz) for set TIP and time  0.1000000E+01

         2  2.0E-04  0.0E+00  0.0E+00
"""
FORCES = (
    "\n forces (fx,fy,fz) for set FOOT and time  0.1000000E+01\n\n         1 -1.0E+03  0.0E+00  0.0E+00\n"
)
METERS = """\
Date/Time,OFFICE:Air [C](Hourly),Power:Facility [J](Daily),Power:Facility [J](Monthly)
 01/31  23:00:00,21.5
 01/31  24:00:00,19.5,120000.0,3600000.0
 02/01  01:00:00,18.5
"""
ENERGIES = """\
          Angle    Proper Dih.      Potential
    9.74139e+03    4.34956e+02   -2.68321e+05
   Total Energy    Temperature Pressure (bar)
    4.50000e+04    3.00100e+02   -1.20000e+01
"""
REPORT = """\
      Node Label         S.Mises
                          @Loc 1
--------------------------------
               1           120.5
               2            90.0

  Minimum                   90.0
     At Node                   2

           Total           210.5
"""
HEADS = """\
                     Demand      Head
  Node                  L/s         m
  J1                   5.00    120.50
  R1                 -12.00    125.00  Reservoir
"""
PAGE = """\
1    PLATE            PAGE    {0}
0                     SUBCASE 1
          {1}
      POINT ID.   TYPE        T3
             {0}      G      {0}.5
"""
BRACKETS = "# Time  forces(pressure viscous)\n1 \t((4.5 20 0) (1.5 0.01 0))\n2 \t((4.2 21 0) (1.4 0.01 0))\n"
BARS = "|  Iter|    CL|    CD|\n|     0|  0.30| 0.050|\n|     1|  0.32| 0.021|\n"


@pytest.mark.parametrize(
    ("text", "column", "values"),
    [
        (EIGENVALUES, "CYCLES", [100, 200]),
        (EIGENVALUES + DISPLACEMENTS, "CYCLES", [100, 200]),
        (EIGENVALUES + DISPLACEMENTS, "T3", [-1.5e-3, -2.5e-3]),
        (EIGENVALUES * 2, "CYCLES", [100, 200, 100, 200]),
        (NODES, "U2", [-2e-3, -4e-3]),
        (NODES, "RF2", [-900]),
        (STEPS, 2, [1e-4, 2e-4]),
        (BARS + "\nBy surface\n| Surface|  Area| Share|\n|       1|  12.0|  0.75|\n", "CD", [0.05, 0.021]),
        (BARS + "\n| Part | Area |\n| 1 | 12.0 |\n\n" + BARS, "CD", [0.05, 0.021] * 2),
        ("t,f\n0,1\n1,2\n\nmode,hertz\n1,50\n", "f", [1, 2]),
        ("t;f\n0;1\n1;2\n;\nmode;hertz;damping\n1;50;0,1\n", "f", [1, 2]),
        ("t f\n0 1\n1 2\n\nmode hertz damping\n1 50 0.1\n2 70 0.1\n", "f", [1, 2]),
        ("t f\n0 1\n1 2\n\nwriting a restart file\n\n2 3\n", "f", [1, 2, 3]),
        ("t f\n0 1\n\n\n0 2\n", "f", [1, 2]),
        ("# t f\n0 1\n# restarted now\n1 2\n", "f", [1, 2]),
        ("Largest f values\n\nnode u v\n1 2 3\n\nstep f\n1 5\n", "f", [5]),
        (ENERGIES, "Potential", [-268321]),
        (REPORT, "S.Mises", [120.5, 90]),
        ("n  f\n1  5\n2  4\n\nMAXIMUM ABSOLUTE VALUES\nNODE 1\nVALUE 5\n", "f", [5, 4]),
        (HEADS, "Head", [120.5, 125]),
        (HEADS + "  Total               -7.00    245.50\n", "Head", [120.5, 125]),
        (PAGE.format(1, "DISPLACEMENTS") + PAGE.format(2, "DISPLACEMENTS"), "T3", [1.5, 2.5]),
        ("member f\nA 5\nB 4\nTotal 9\n", "f", [5, 4]),
        ("n,f\n1,5\n2,4\nAverage,4.5\n", "f", [5, 4]),
    ],
)
def test_a_table_is_read_as_far_as_it_goes(tmp_path, text, column, values):
    assert read(tmp_path, text, column=column, reduce="all") == values


@pytest.mark.parametrize(
    ("text", "column", "said"),
    [
        ("t f\n0 1\n1 2\n\nMode No  Freq Hz\n1 50\n", "f", "another table seems to start at line 5"),
        ("# t f\n5 1\n6 2\n# mode hertz\n1 50\n", "f", "another table seems to start at line 4"),
        ("t,f\n0,1\nmode,hertz\n1,50\n", "f", "another table seems to start at line 3"),
        ("case f\nA 5\n\npart mass\nwing 900\n", "f", "another table seems to start at line 4"),
        ("t f\n0 1\n\nf node\n900 4\n", "f", "another table has that column too, at line 4"),
        (STEPS + FORCES, 2, "another table seems to start at line 10"),
        (STEPS + FORCES.replace("  1 -1", " 11 -1"), 2, "another table seems to start at line 10"),
        (PAGE.format(2, "DISPLACEMENTS") + PAGE.format(1, "FORCES"), "T3", "has that column too, at line 8"),
        (PAGE.format(1, "DISPLACEMENTS") + PAGE.format(2, "FORCES"), "T3", "but may be another"),
        ("Left side\n\nnode f\n1 5\n2 4\n\nRight side\n\nnode f\n3 9\n", "f", "but may be another"),
        ("t,f [kg]\n0,9\n\nt,f [t]\n1,0.013\n", "f", "another table has that column too, at line 4"),
        ("     t    f\n0   0.0  1.5\n..  ...  ...\n98  9.8  2.5\n", "f", "line 3"),
        ("t     f     g\n0     1     2\nn/a   n/a   n/a\n2     3     4\n", "f", "line 3"),
        (HEADS, 3, "3 columns, but not in line 4"),
        ("t f\n5 1\n6 2\nthe modes are these\n1 50\n", "f", "but may be another"),
        ("t f g\n0 1 2\nslow to converge here\n1 2.", "f", "3 columns, but not in line 4"),
        ("t f g\n0 1 2\n\nslow to converge here\n1 2.", "f", "line 5"),
        ("t f\n0 1\n1 solver gave up here\n", "f", "2 columns, but not in line 3"),
        ("case,f\nA,5\nB,failed\n", "f", "is 'failed', not a finite number"),
        ("case f\nA 5\nB unknown\n", "f", "is 'unknown', not a finite number"),
    ],
)
def test_where_the_end_is_unclear_it_is_said(tmp_path, text, column, said):
    assert said in read(tmp_path, text, column=column)


def test_the_first_value_needs_no_end(tmp_path):
    assert read(tmp_path, "t f\n0 1\nmode hertz\n1 50\n7\n", column="f", reduce="first") == 1


def test_a_load_case_may_be_called_max(tmp_path):
    outcome = collected(
        tmp_path, "case f\nMin 5\nMid 6\nMax 9\n", outputs={"f": {"column": "f", "reduce": "max"}}
    )
    assert outcome.outputs["f"] == 9


@pytest.mark.parametrize(
    ("column", "how", "value"),
    [
        ("OFFICE:Air", "max", 21.5),
        ("office:air [C]", "last", 18.5),
        ("Power:Facility [J](Monthly)", "last", 3600000),
        ("Power:Facility (Daily)", "mean", 120000),
        (4, "last", 3600000),
    ],
)
@pytest.mark.parametrize("padding", ["", ",,"])
def test_an_absent_cell_is_no_value(tmp_path, column, how, value, padding):
    text = METERS.replace("21.5", f"21.5{padding}").replace("18.5", f"18.5{padding}")
    assert read(tmp_path, text, column=column, reduce=how) == value


@pytest.mark.parametrize(
    ("text", "how", "said"),
    [
        ("t,f\n0,1\n1,2\n2\n", "last", "2 columns, but not in line 4"),
        ("t,f\n0,1\n1,\n2,3\n", "max", "is '', not a finite number (stdout.txt line 3"),
        ("t,f,g\n0,1,2\n1,2.", "last", "3 columns, but not in line 3"),
        ("t\t\tf\tg\n0\t1\t2\n", "last", "4 columns, but not in line 2"),
        ("t,s,f,N\n0,1,2\n", "last", "no row has a cell for each of the 4 headings"),
    ],
)
def test_a_hole_in_a_full_column_is_not_passed_over(tmp_path, text, how, said):
    assert said in read(tmp_path, text, column="f", reduce=how)


@pytest.mark.parametrize(("how", "value"), [("all", [2, 3]), ("max", 3), ("mean", 2.5)])
def test_a_full_column_that_starts_late_gets_a_warning(tmp_path, how, value):
    text = "t,f,g\n0,,5\n1,2,5\n2,3,5\n"
    outcome = collected(tmp_path, text, outputs={"f": {"column": "f", "reduce": how}})
    assert outcome.outputs["f"] == value
    assert "no value in line 2" in outcome.warnings[0]
    assert read(tmp_path, text, column="f") == 3


@pytest.mark.parametrize(
    ("text", "column", "value"),
    [
        ('"COMPUTED HEAD"   "WELL NAME"\n 34.1  north\n 28.7  "far south"\n', "computed head", 28.7),
        ("Load case   Max stress [MPa]   Tip sag\n1   240.5   0.02\n", "Max stress", 240.5),
        ("t mass [kg] f [N m]\n0 1 2\n", "f", 2),
        ("t,mass(kg)\n0,2\n", "mass", 2),
        ("t v(in) v(out)\n0 1 2\n", "v(out)", 2),
        ("E [GJ],E [kWh]\n1,277\n", "e (kWh)", 277),
        ("t,F [MPA]\n0,2\n", "f [MPa]", 2),
        ("t,f\ns,kN\n0,2\n", "f [kN]", 2),
        ("t,Tra\u0308ger\n0,2\n", "Träger", 2),
        (BRACKETS, 2, 4.2),
        (BRACKETS, 5, 1.4),
        (BRACKETS, -1, 0),
        ("# Time (total_x total_y) (viscous_x viscous_y)\n1 (5.5 2) (1.5 0)\n", "viscous_x", 1.5),
        ("1 (4.2, 2.1, 0.5)\n", 2, 4.2),
        ("7  1.2000E-02-2.5000E-02  1.0000E-03\n", 3, -0.025),
        ("7  1.2000E-02 2.5000E-02\n8  1.2000E-02-2.5000E-02\n", 3, -0.025),
        ("7-1.2000E-02-2.5000E-02 4.0\n", 2, -0.012),
        ("n x f\n7 12.345-67.890\n", "f", -67.89),
        ("bin f\n0.5-1.0 12\n", "f", 12),
        ("31.12.2026 5 12\n", 3, 12),
        ("   mass  stress  safety factor\n0   9.0   110.5            2.1\n", "stress", 110.5),
        ("   time  stress\n0   0.0    10.5\n1   0.5    20.5\n", "time", 0.5),
        ("%eval_id interface    f\n1        NO_ID      2.5\n", "eval_id", 1),
        ("# n step    f\n1   20    2.5\n", "step", 20),
        ("  time stress\n1  0.0   10.5\n", "stress", 10.5),
        ('"time" "stress"\n"1" 0 10.5\n', "stress", 10.5),
        ("  iter      cd     time/iter\n     1   0.031  0:00:10   99\n", "cd", 0.031),
        ("# Time \tlocation(min) \tmax\n100 \t(0.1 0.2 0.0)\t55\n", "max", 55),
        ('@ legend 0.78, 0.8\n@ s0 legend "Potential"\n 0.0  -4500.5\n', 2, -4500.5),
        ("id t\n1 1.5-3\n", "t", 0.0015),
    ],
)
def test_headings_and_cells(tmp_path, text, column, value):
    assert read(tmp_path, text, column=column) == value


@pytest.mark.parametrize(
    ("text", "column", "said"),
    [
        (
            '"rms[P]", "Energy [GJ]"\n-1.5, 165.8\n',
            "Energy [kWh]",
            "no column 'Energy [kWh]', but 'Energy [GJ]'",
        ),
        ('"rms[P]", "Energy [GJ]"\n-1.5, 165.8\n', "rms[Rho]", "no column 'rms[Rho]', but 'rms[P]'"),
        ("t f [mm]\n0 1\n", "f [m]", "no column 'f [m]', but 'f [mm]'"),
        ("t,f (mW)\n0,1\n", "f [MW]", "no column 'f [MW]'"),
        ("t,f(kg)\n0,1\n", "f [t]", "no column 'f [t]'"),
        ("t,f\ns,kN\n0,1\n", "f [N]", "no column 'f [N]', but 'f [kN]'"),
        ("t,f\n0,1\n", "f [N]", "has no unit, and is taken for 'f [N]'"),
        (METERS, "Power:Facility", "2 columns could be"),
        ("t v(in) v(out)\n0 1 2\n", "v", "2 columns could be"),
        ("Freq.\tV(out)\n1e3\t(-3.01dB,-45°)\n", "V(out)", "a pattern can take a part of it"),
        ("t f\n7 0.5 12\n", "f", "if its first cell is the row's name, add the missing headings"),
        ("res =\n\n   1.0e+03 *\n\n    0.0010    1.2500\n", 2, "lack the factor in line 3"),
        ("t f\n0 (12.5)\n", "f", "is '(12.5)', not a finite number"),
        ("7 12.345-67.890 1.0 4.0\n", 3, "'12.345-67.890' may be two numbers that touch"),
        ("7 1.2000E-031.0000E-04 3.0 4.0\n", 3, "may be two numbers that touch"),
        ("7 ******12.500 3.0 4.0\n", 3, "may be two numbers that touch"),
        ("7 0.5-12 3.0 4.0\n", 3, "may be two numbers that touch"),
    ],
)
def test_a_heading_or_a_cell_that_is_unclear(tmp_path, text, column, said):
    assert said in read(tmp_path, text, column=column)


def test_a_column_of_a_workbook(tmp_path):
    workbook(tmp_path / "out.xlsx", Loads=[["t", "g"], [0, 1]], Stress=[["t", "f"], [0, 1.234], [1, 2.5]])
    assert read(tmp_path, "", file="out.xlsx", column="f", reduce="all") == [1.234, 2.5]
    assert read(tmp_path, "", file="out.xlsx#Loads", column=2) == 1
    assert "could be on the sheet 'Loads' or 'Stress'" in read(tmp_path, "", file="out.xlsx", column="t")


def test_a_formula_that_was_never_calculated_is_no_zero(tmp_path):
    path = workbook(tmp_path / "out.xlsx", Loads=[["t", "f"], [1, 2], [2, "=A3*2"]])
    assert "open and save the workbook" in read(tmp_path, "", file="out.xlsx", column="f")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def saved_with(value, calculated):
        with zipfile.ZipFile(path, "w") as archive:
            for name, part in parts.items():
                part = re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>%d</v>" % value, part)
                archive.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if calculated else part)
        return read(tmp_path, "", file="out.xlsx", column="f")

    assert [saved_with(4, calculated=True), saved_with(0, calculated=True)] == [4, 0]
    assert "open and save the workbook" in saved_with(0, calculated=False)  # as XlsxWriter leaves it
